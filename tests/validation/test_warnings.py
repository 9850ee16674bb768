import pytest

from bench_core.overrides.applying import apply_overrides
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from bench_core.validation.warnings import system_warnings
from bench_systems import stabench_systems
from helpers.marks import slow_except
from helpers.solving import bundled, run, solve, tree_of

SYSTEMS = stabench_systems()
ON = {"initial_on": True, "initial_p_mw": 60}
PEAKER = Unit(name="PK", p_max_mw=1000, marginal_cost_per_mwh=100)


def system_with(**fields):
    unit = Unit(name="A", p_min_mw=40, p_max_mw=100, marginal_cost_per_mwh=10, **fields)
    return System(name="s", units=[unit, PEAKER])


@pytest.mark.parametrize(
    ("fields", "words", "loads", "cost"),
    [
        ({"startup_limit_mw": 25}, "never start: its startup_limit_mw (25)", [80, 80], 16000),
        ({"startup_limit_mw": 25, **ON}, "never start again", [0, 80], 8000),
        ({"startup_limit_mw": 25, "must_run": True}, "must run, but", [80], None),
        ({"shutdown_limit_mw": 25, **ON}, "never stop: its shutdown", [40, 0], None),
        ({"shutdown_limit_mw": 25}, "never stop once it has run", [80, 0], 8000),
        ({"ramp_down_mw_per_h": 0, **ON}, "never stop, as it begins above", [60, 0], None),
        ({"ramp_down_mw_per_h": 0}, "never stop once it has run above", [80, 0], 4400),
        ({"ramp_up_mw_per_h": 0}, "never raise its output above", [80, 80], 8800),
    ],
)
def test_a_trapped_unit_is_named_and_the_model_agrees(fields, words, loads, cost):
    (warning,) = system_warnings(system := system_with(**fields))
    assert warning.startswith("Unit 'A'") and words in warning
    result = solve(system, tree_of(loads))
    assert result.status == "infeasible" if cost is None else result.cost == pytest.approx(cost)


def test_sound_systems_have_none():
    assert not system_warnings(system_with(startup_limit_mw=40, shutdown_limit_mw=40))
    assert not system_warnings(system_with(startup_limit_mw=0, must_run=True, **ON))


@pytest.mark.parametrize("name", slow_except(SYSTEMS, SYSTEMS.keys() - {"rts-gmlc"}))
def test_a_bundled_system_has_none(name):
    assert not system_warnings(bundled(name))


@pytest.mark.parametrize(
    ("changes", "table", "choice", "criterion"),
    [
        ({"units.G1.inertia_s": "none"}, "frequency", {"frequency": "exact"}, "nadir"),
        ({"units.G1.reactance_pu": "none"}, "gscr", {"ssc": "exact"}, "gscr"),
        ({"branches.25-26.to_bus": 27}, "gscr", {"ssc": "exact"}, "gscr"),
        ({"branches.25-26.reactance_pu": 0}, "gscr", {"ssc": "exact"}, "gscr"),
    ],
)
def test_limits_without_their_data_are_neither_kept_nor_passed(changes, table, choice, criterion):
    (warning,) = system_warnings(apply_overrides(bundled("ieee30-gfm"), changes))
    assert f"[{table}]" in warning
    free = {"frequency": "none", "ssc": "none", "gfm": "none"}
    result = run("ieee30-gfm", hours=1, set=changes, **free)
    assert result.status == "optimal" and not len(result.audited(criterion))
    assert run("ieee30-gfm", hours=1, set=changes, **free | choice).status == "not-applicable"
