"""Cases small enough to solve in the head. `G` is the unit under test; `peaker` fills the gaps."""

import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.solving import solve, tree_of

PEAKER = Unit(name="peaker", p_max_mw=1000, marginal_cost_per_mwh=100)
FORK = [None, 0, 0, 1, 2]


@pytest.fixture(params=["patterns", "direct"])
def schedule(request):
    def schedule(tree, **fields):
        unit = Unit(**{"name": "G", "p_min_mw": 20, "p_max_mw": 100} | fields)
        found = solve(System(name="s", units=[unit, PEAKER]), tree, request.param)
        assert found.status == "optimal" and found.passes("schedule")
        found.on, found.p = (found.by_unit(column)["G"].tolist() for column in ("on", "p_mw"))
        return found

    return schedule


def test_minimum_up_time_runs_on_from_before_the_horizon(schedule):
    dear = {"marginal_cost_per_mwh": 500, "initial_on": True, "min_up_h": 3}
    assert schedule(tree_of([50] * 4), initial_hours=1, **dear).on == [1, 1, 0, 0]
    assert schedule(tree_of([50] * 4), **dear).on == [0, 0, 0, 0]


def test_minimum_down_time_runs_on_from_before_the_horizon(schedule):
    assert schedule(tree_of([50] * 4), min_down_h=3, initial_hours=1).on == [0, 0, 1, 1]


@pytest.mark.parametrize("hours", [3, 10])
def test_minimum_times_hold_in_the_first_and_last_steps(schedule, hours):
    # A load of 5 is below G's minimum, so G is off there.
    assert schedule(tree_of([5, 5, 50, 5]), min_up_h=hours).on == [0, 0, 0, 0]
    assert schedule(tree_of([50, 5, 5, 5]), min_up_h=hours).on == [0, 0, 0, 0]
    assert schedule(tree_of([50, 50, 5, 30]), min_down_h=hours, initial_on=True).on == [1, 1, 0, 0]
    assert schedule(tree_of([5, 50, 50]), min_down_h=hours, initial_on=True).on == [0, 0, 0]


def test_a_minimum_up_time_may_run_past_the_horizon(schedule):
    assert schedule(tree_of([5, 5, 5, 50]), min_up_h=3).on == [0, 0, 0, 1]


def test_minimum_times_follow_each_branch(schedule):
    assert schedule(tree_of([50, 50, 50, 50, 5], FORK), min_up_h=3).on == [0, 1, 0, 1, 0]
    found = schedule(tree_of([50, 50, 5, 50, 50], FORK), min_down_h=2, initial_on=True)
    assert found.on == [1, 1, 0, 1, 0]


def test_minimum_times_are_in_hours(schedule):
    tree = tree_of([50, 5, 50, 50], step_h=0.5)
    assert schedule(tree, min_down_h=1, initial_on=True).on == [1, 0, 0, 1]


def test_a_slow_unit_has_one_commitment_for_all_branches(schedule):
    tree = tree_of([50, 50, 5, 50, 50], FORK)
    assert schedule(tree).on == [1, 1, 0, 1, 1]
    assert schedule(tree, slow=True).on == [1, 0, 0, 1, 1]


def test_the_startup_limit_holds_in_the_first_step(schedule):
    assert schedule(tree_of([90, 90]), startup_limit_mw=30).p == pytest.approx([30, 90])
    assert schedule(tree_of([90]), startup_limit_mw=30).p == pytest.approx([30])
    assert schedule(tree_of([90]), startup_limit_mw=30, initial_on=True).p == pytest.approx([90])
    assert schedule(tree_of([90]), startup_limit_mw=10).on == [0]


def test_the_shutdown_limit_holds_in_the_first_step(schedule):
    dear = {"marginal_cost_per_mwh": 500, "initial_on": True, "shutdown_limit_mw": 30}
    assert schedule(tree_of([50, 50]), initial_p_mw=60, **dear).on == [1, 0]
    assert schedule(tree_of([50, 50]), initial_p_mw=30, **dear).on == [0, 0]


def test_ramps_start_from_the_initial_output(schedule):
    found = schedule(tree_of([90] * 3), initial_on=True, initial_p_mw=40, ramp_up_mw_per_h=20)
    assert found.p == pytest.approx([60, 80, 90])


def test_startup_cost_goes_by_time_off(schedule):
    tiers = ((1, 10), (2, 20), (4, 40))
    assert schedule(tree_of([50]), startup_tiers=tiers).cost == pytest.approx(40)
    assert schedule(tree_of([50]), startup_tiers=tiers, initial_hours=3).cost == pytest.approx(20)
    found = schedule(tree_of([0, 50, 0, 0, 50]), startup_tiers=tiers, initial_on=True)
    assert found.cost == pytest.approx(10 + 20)


def test_must_run_holds_however_dear(schedule):
    assert schedule(tree_of([50, 50]), marginal_cost_per_mwh=500, must_run=True).on == [1, 1]


def test_an_outage_overrides_what_would_keep_the_unit_on(schedule):
    out = [frozenset({"G"} if index == 1 else ()) for index in range(7)]
    tree = tree_of([90] * 7, [*FORK, 3, 4], outages=out)
    stiff = {"min_up_h": 9, "ramp_down_mw_per_h": 5, "shutdown_limit_mw": 20, "slow": True}
    found = schedule(tree, must_run=True, min_down_h=2, marginal_cost_per_mwh=1, **stiff)
    assert found.on == [1, 0, 1, 0, 1, 1, 1]
    assert found.p[0] == pytest.approx(90)


def test_a_quadratic_cost_meets_the_peaker_at_the_margin(schedule):
    found = schedule(tree_of([90]), quadratic_cost_per_mw2h=1.0)
    assert found.p == pytest.approx([50], abs=0.05)
    assert found.cost == pytest.approx(50**2 + 40 * 100, rel=1e-6)
