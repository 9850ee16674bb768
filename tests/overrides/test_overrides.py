from datetime import datetime

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.folder import read_system_folder
from bench_core.overrides.applying import apply_overrides
from bench_systems import stabench_systems


@pytest.fixture(scope="module")
def system():
    return read_system_folder(stabench_systems()["ieee30-gfm"])


@pytest.mark.parametrize(
    ("key", "value", "read", "expected"),
    [
        ("default_hours", "12", lambda s: s.default_hours, 12),
        ("default_start", "2020-03-01", lambda s: s.default_start, datetime(2020, 3, 1)),
        ("lost_load_cost_per_mwh", "none", lambda s: s.lost_load_cost_per_mwh, None),
        ("frequency.loss_mw", 60.0, lambda s: s.frequency.loss_mw, 60),
        ("nadir_limit_hz", "0.7", lambda s: s.frequency.nadir_limit_hz, 0.7),
        ("gscr", "none", lambda s: s.gscr, None),
        ("defaults.gfm", "none", lambda s: s.defaults["gfm"], "none"),
        ("units.G2.p_max_mw", "1e2", lambda s: [u.p_max_mw for u in s.units[:2]], [200, 100]),
        ("units.*.slow", True, lambda s: {u.slow for u in s.units}, {True}),
        ("units.G1.startup_tiers", "2:5", lambda s: s.units[0].startup_tiers, ((2, 5),)),
        ("farms.W1.control", "gfl", lambda s: s.farms[0].control, "gfl"),
        ("buses.5.load_mw", "80", lambda s: s.buses[4].load_mw, 80),
        ("branches.24-23.reactance_pu", "0.3", lambda s: s.branches[31].reactance_pu, 0.3),
        ("wind_capacity_mw", "750", lambda s: [f.rating_mw for f in s.farms], [375, 187.5, 187.5]),
    ],
)
def test_a_key_changes_a_copy(system, key, value, read, expected):
    assert read(apply_overrides(system, {key: value})) == expected
    assert read(system) != expected


def test_nothing_else_changes(system):
    assert apply_overrides(system, {"loss_mw": 50, "units.G1.p_max_mw": "200"}) == system


def test_keys_are_checked_together_and_later_ones_win(system):
    settings = {"units.*.p_min_mw": 300, "units.*.p_max_mw": 400, "units.G1.p_max_mw": 500}
    assert [unit.p_max_mw for unit in apply_overrides(system, settings).units[:2]] == [500, 400]


def test_wind_capacity_leaves_other_farms_alone(system):
    settings = {"wind_capacity_mw": 40, "farms.W1.scalable": "no", "farms.W2.kind": "pv"}
    assert [farm.rating_mw for farm in apply_overrides(system, settings).farms] == [300, 150, 40]


def test_parallel_branches_are_told_apart(system):
    doubled = system.model_copy(update={"branches": (*system.branches, system.branches[0])})
    with pytest.raises(InputError, match="1-2#1 to 1-2#2"):
        apply_overrides(doubled, {"branches.1-2.rating_mva": 9})
    branches = apply_overrides(doubled, {"branches.1-2#2.rating_mva": 9}).branches
    assert (branches[0].rating_mva, branches[-1].rating_mva) == (None, 9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"los_mw": 1}, "Did you mean 'loss_mw'"),
        ({"wind_capacity": 1}, "Did you mean 'wind_capacity_mw'"),
        ({"p_max_mw": 1}, r"Did you mean .*'units\.\*\.p_max_mw'"),
        ({"unit.G1.p_max_mw": 1}, "Did you mean 'units.G1.p_max_mw'"),
        ({"units.g1.p_max_mw": 1}, "Did you mean 'G1'"),
        ({"units.G1.pmax_mw": 1}, "Did you mean 'p_max_mw'"),
        ({"units.G1": 1}, "units.ROW.FIELD"),
        ({"frequency": "soc"}, "is a table"),
        ({"loss_mw": "nan"}, "finite number"),
        ({"loss_mw": "1,234"}, "finite number"),
        ({"loss_mw": True}, "finite number"),
        ({"loss_mw": -1}, "frequency: loss_mw: should be greater"),
        ({"units.G1.p_max_mw": 10}, "units.G1: p_min_mw .* is above"),
        ({"units.G1.bus": 99}, "units.G1: bus: unknown bus 99"),
        ({"farms.W1.minimum_profile": "wind_2"}, "forecast at 2020-01-01 .*minimum of 'W1'"),
        ({"wind_capacity_mw": -1}, "0 or more"),
        ({"wind_capacity_mw": 1, "farms.*.scalable": False}, "no scalable wind farm"),
    ],
)
def test_faults(system, settings, message):
    with pytest.raises(InputError, match=f"--set.*{message}"):
        apply_overrides(system, settings)
