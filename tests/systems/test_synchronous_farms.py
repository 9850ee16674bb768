"""A synchronous farm must do just what a must-run unit with the same machine and output does."""

from datetime import datetime, timedelta
from importlib import import_module

import numpy as np
import pytest

from bench_core import api
from bench_core.base.errors import InputError
from bench_core.formats.loading import load_system
from bench_core.overrides.applying import apply_overrides
from bench_core.simulation.points.balancing import operating_point
from bench_core.system.contingencies import common_loss
from bench_core.validation.warnings import system_warnings
from bench_plugins._operating_points import OperatingPoints
from helpers.operations import solved_operation
from helpers.solving import registry, run

COMMON = """format_version = 1
base = "ieee30-voltage"
forecast = "day.csv"
realised = false
[set]
"units.G3.must_run" = true
"units.G4.must_run" = true
"""
AS_FARM = """[[farms]]
name = "H"
bus = 24
kind = "other"
rating_mw = 20
profile = "water"
minimum_profile = "water"
control = "synchronous"
generator_inertia_s = 4
generator_reactance_pu = 0.3
# What would count if it had inverters.
reactance_pu = 0.1
fault_droop_pu = 2
"""
AS_UNIT = """[[units]]
name = "H"
bus = 24
p_min_mw = 10
p_max_mw = 10
rating_mva = 20
inertia_s = 4
reactance_pu = 0.3
must_run = true
initial_on = true
"""
CRITERIA = (
    *("rocof", "nadir", "steady_state", "gscr", "voltage_stability", "equilibrium"),
    *("short_circuit", "fault_voltage"),
)


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    paths = []
    for row, column, cell in ((AS_FARM, ",water", ",0.5"), (AS_UNIT, "", "")):
        folder = tmp_path_factory.mktemp("twin")
        lines = [f"time,load_mw,wind_1,wind_2,wind_3{column}"]
        for hour, load in enumerate((250, 330)):
            lines.append(f"{datetime(2020, 6, 19) + timedelta(hours=hour)},{load},1,.9,.7{cell}")
        (folder / "day.csv").write_text("\n".join(lines))
        (folder / "twin.toml").write_text(COMMON + row)
        paths.append(folder / "twin.toml")
    return paths


@pytest.mark.parametrize(
    "choices",
    [
        {"frequency": "exact"},
        {"frequency": "min-inertia", "support": "none"},
        {"robust": "enumerate", "set": {"failed_updates": 1}},
        {"ssc": "exact", "set": {"gscr.limit": 2}},
        {"ssc": "exact", "set": {"gscr.basis": "capacity", "gscr.limit": 1.2}},
        {"ssc": "regression:samples=256", "set": {"gscr.basis": "capacity", "gscr.limit": 1.2}},
        {"ssc": "grid-fit", "set": {"gscr.basis": "capacity", "gscr.limit": 1.2}},
        {"voltage": "exact"},
        {"voltage": "regression"},
        {"equilibrium": "exact", "set": {"voltage_pu": 0.6}},
        {"fault": "exact"},
        {"fault": "soc:samples=256"},
        {"fault": "grid-cone:regions=2"},
    ],
    ids=str,
)
def test_it_gives_the_cost_and_audit_of_the_unit(twins, choices):
    farm, unit = (run(path, hours=2, gap=1e-6, **choices) for path in twins)
    assert farm.cost == pytest.approx(unit.cost, rel=1e-4)
    assert farm.passes("schedule", "headroom") and farm.binaries < unit.binaries
    assert farm.by_unit("inertia_mws_per_hz")["H"].tolist() == pytest.approx([4 * 20 / 50] * 2)
    for criterion in CRITERIA:
        assert farm.audited(criterion) == pytest.approx(unit.audited(criterion), rel=2e-3)


@pytest.mark.parametrize("family", ["ssc", "equilibrium"])
def test_cones_are_fitted_to_the_margins_that_the_unit_gives(twins, family):
    observe = import_module(f"bench_plugins.{family}.soc").observe
    systems = (load_system(str(path), registry().systems) for path in twins)
    farm, unit = (observe(OperatingPoints.drawn(system, 256, seed=0)) for system in systems)
    np.testing.assert_allclose(farm[1], unit[1])
    np.testing.assert_array_equal(farm[0], np.delete(unit[0], 6, axis=1))


def test_its_trip_takes_its_inertia_and_no_failed_update_does(twins):
    settings = {"farms.H.credible_loss": True, "failed_updates": 3, "units.*.must_run": True}
    found, operation = solved_operation(twins[0], hours=1, frequency="exact", set=settings)
    events, units = operation.events, operation.system.units
    of_units = sum(unit.inertia_s * unit.p_max_mw for unit in units) / 50
    is_trip = np.array([one.kind == "trip" for one in events.contingency])
    least = [events.terms.inertia[is_trip == trips].min() for trips in (False, True)]
    assert found.passes("schedule") and least == pytest.approx([of_units + 1.6, of_units])


def test_a_stored_schedule_is_audited_under_other_machine_data(twins, tmp_path):
    found = run(twins[0], hours=1)
    for name in ("nodes", "units"):
        found.tables[name].to_csv(tmp_path / f"{name}.csv", index=False)
    inertia = found.tables["nodes"]["inertia_mws_per_hz"].item()
    for settings, change in (
        ({}, 0),
        ({"farms.H.generator_inertia_s": 1}, -1.2),
        ({"farms.H.generator_inertia_s": 9}, 2),
        ({"farms.H.control": "gfl"}, -1.6),
    ):
        audit = api.audit(twins[0], tmp_path, set_=settings).set_index("criterion")
        assert audit.loc["schedule", "value"] < 1e-6
        assert audit.loc["rocof", "value"] == pytest.approx(50 / (2 * (inertia + change)))


@pytest.mark.slow
def test_the_simulators_take_it_for_the_unit(twins):
    pytest.importorskip("andes")
    pytest.importorskip("hermess")
    from bench_core.simulation.small_signal.analysis import least_damped
    from bench_core.simulation.time_domain.replay import replay

    farm, unit = (operating_point(solved_operation(path, hours=1)[1]) for path in twins)
    np.testing.assert_allclose(farm.voltage_pu, unit.voltage_pu, atol=1e-5)
    modes = [least_damped(point) for point in (farm, unit)]
    assert modes[0].growth_per_s == pytest.approx(modes[1].growth_per_s, rel=1e-3)
    traces = [replay(point, common_loss(point.system)) for point in (farm, unit)]
    assert traces[0].nadir_hz == pytest.approx(traces[1].nadir_hz, rel=1e-4)


def test_it_needs_its_machine_and_is_warned_of_when_idle(twins):
    system = load_system(str(twins[0]), registry().systems)
    assert not system_warnings(system)
    with pytest.raises(InputError, match=r"farms\.W2: generator_inertia_s is required"):
        apply_overrides(system, {"farms.W2.control": "synchronous"})
    year = load_system("ieee33-microgrid", registry().systems)
    name = next(farm.name for farm in year.farms if farm.kind == "pv")
    idle = {f"farms.{name}.generator_{field}": 1 for field in ("inertia_s", "reactance_pu")}
    (warning,) = system_warnings(
        apply_overrides(year, idle | {f"farms.{name}.control": "synchronous"})
    )
    assert name in warning and "no power available" in warning
