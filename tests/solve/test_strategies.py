import numpy as np
import pytest

from bench_core.plugin import Formulation
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.pricing import tripping_system
from helpers.solving import plan_case, run, solve, solve_with, tree_of


@pytest.mark.parametrize(
    "arguments",
    [
        {"frequency": "piecewise", "hours": 5},
        {"frequency": "soc", "hours": 4, "start": "2020-06-19T10:00"},
        {"frequency": "exact", "hours": 2, "quantiles": [0.1, 0.5, 0.9], "start": "2020-02-03"},
        {"gfm": "dynamic:max_step=0.05", "hours": 3, "start": "2020-06-19T06:00"},
    ],
)
def test_strategies_reach_the_same_optimum(arguments):
    patterns = run("ieee30-gfm", strategy="patterns", gap=1e-6, **arguments)
    direct = run("ieee30-gfm", strategy="direct", gap=1e-6, **arguments)
    assert (patterns.strategy, direct.strategy) == ("patterns", "direct")
    assert patterns.status == direct.status == "optimal"
    assert patterns.cost == pytest.approx(direct.cost, rel=3e-6)


def test_strategies_return_the_same_schedule_among_ties():
    first, second = (
        run("ieee30-gfm", frequency="no-nadir", hours=6, gap=1e-6, strategy=strategy)
        for strategy in ("patterns", "direct")
    )
    for column in ("p_mw", "pfr_mw", "gfm_share", "inertia_mws_per_hz"):
        np.testing.assert_allclose(first.by_unit(column), second.by_unit(column), atol=1e-3)


def test_ties_go_to_no_services_and_curtailment_pro_rata():
    arguments = {"frequency": "none", "hours": 3}
    found, tree = run("ieee30-gfm", **arguments), plan_case("ieee30-gfm", **arguments).tree
    assert found.curtailed_mwh > 100
    assert found.by_unit("pfr_mw").max(axis=None) < 1e-5
    assert found.by_unit("gfm_share").max(axis=None) < 1e-6
    available = [[300, 150, 150] * np.array([*node.availability.values()]) for node in tree.nodes]
    used = found.by_unit("p_mw")[["W1", "W2", "W3"]].to_numpy() / available
    assert np.ptp(used, axis=1).max() < 1e-4


def test_a_quantile_tree_over_a_day_closes_the_default_gap():
    found = run("ieee30-gfm", quantiles=[0.1, 0.5, 0.9])
    assert found.status == "optimal" and found.gap <= 1e-4
    assert len(found.tables["nodes"]) == 70
    assert found.passes("schedule", "rocof", "nadir", "steady_state", "headroom")


def test_auto_turns_to_direct_for_a_large_fleet_with_no_limit_on_stability():
    units = [Unit(name=f"G{n}", p_max_mw=10, marginal_cost_per_mwh=n) for n in range(14)]
    system, tree = System(name="many", units=units), tree_of([25])
    found = solve(system, tree)
    assert (found.strategy, found.cost) == ("direct", pytest.approx(20))
    assert solve(system, tree, "patterns").status == "not-applicable"


def test_a_time_limit_is_a_verdict():
    found = run("ieee30-gfm", strategy="direct", gap=0, time_limit=1e-3)
    assert found.status == "time-limit"
    assert "0.001 s" in found.message


@pytest.mark.parametrize("strategy", ["patterns", "dive", "direct"])
def test_infeasibility_names_the_first_step_and_the_family(strategy):
    found = run("ieee30-gfm", hours=3, strategy=strategy, set={"frequency.loss_mw": 200})
    assert found.status == "infeasible"
    assert "2020-06-19 00:00" in found.message and "'frequency'" in found.message

    slow_riser = Unit(name="G", p_max_mw=100, ramp_up_mw_per_h=10, initial_on=True)
    found = solve(System(name="s", units=[slow_riser]), tree_of([10, 20, 50, 50]), strategy)
    assert "(step 3), given the steps before" in found.message


class Budget(Formulation):
    """G0 may give 100 MWh in all, by a running total that has no bounds."""

    family, name, across_nodes = "energy", "budget", True

    def build(self, node):
        before = node.parent.shared["total"] if node.parent else 0
        total = node.shared["total"] = node.var(None, None)
        node.add(total == before + node.p["G0"])
        if node.time.hour == 2:
            node.add(total <= 100)


class Steady(Formulation):
    """Only a row of its own node bounds this variable."""

    family, name, across_nodes = "energy", "steady", True

    def build(self, node):
        both = node.shared["both"] = node.var(None, None)
        node.add(both == node.p["G0"] + node.p["G1"])
        if node.parent:
            node.add(both <= node.parent.shared["both"] + 5)


@pytest.mark.parametrize("kind", [Budget, Steady])
def test_an_unbounded_variable_across_nodes(kind):
    system, tree = tripping_system(1, 5), tree_of([90, 130, 100])
    direct = solve_with(kind, system, tree, "direct", frequency="soc")
    for strategy in ("patterns", "dive"):
        found = solve_with(kind, system, tree, strategy, frequency="soc")
        assert (found["status"], found["strategy"]) == ("optimal", strategy)
        assert found["cost"] == pytest.approx(direct["cost"], rel=3e-6)
