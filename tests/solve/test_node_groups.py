"""What one node's solve says of another is true, and leaves every optimum as it is."""

from dataclasses import replace

import numpy as np
import pytest

from bench_core.authoring.examples import model_of
from bench_core.model.formulation import Formulation
from bench_core.solve.backends.conic import solve_with_duals
from bench_core.solve.backends.deadline import NEVER
from bench_core.solve.patterns import branching, node_group
from bench_core.solve.patterns.assembly import make_tables
from bench_core.solve.patterns.implied_rows import with_implied_rows
from bench_core.solve.search.relaxation import Relaxation
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.brute_force import random_problem
from helpers.generated import meshed_system, windy_tree
from helpers.solving import make_case, plan_case, registry, run, solve, solve_with, tree_of

SCENARIOS = {"quantiles": [0.1, 0.5, 0.9]}
VOLTAGE = {"network": "socp", "voltage": "exact", "start": "2020-03-10"}


def cost_alone(problem, node, table, pattern):
    """From the node's own program, with nothing from any other solve."""
    program = problem.own_program(node)
    values = table.patterns[pattern]
    if (values < program.lower[table.binaries]).any() or (
        values > program.upper[table.binaries]
    ).any():
        return np.inf
    relaxation = Relaxation(program, "clarabel" if len(program.cones) > 12 else None)
    relaxation.lp.fix(table.binaries, values)
    x = relaxation.solve()
    return np.inf if x is None else program.objective(x) / problem.tree.nodes[node].weight_h


def assert_entries_are_bounds_until_exact(problem, seed, count):
    tables = [node.table for node in make_tables(problem, "clarabel").nodes]
    random = np.random.default_rng(seed)
    nodes = random.integers(len(tables), size=count)
    entries = [(node, random.integers(len(tables[node].patterns))) for node in nodes]
    alone = np.array([cost_alone(problem, n, tables[n], pattern) for n, pattern in entries])
    assert np.isfinite(alone).any()
    for node, pattern in entries:
        tables[node].refine(pattern)
        costs = np.array([tables[n].costs[p] for n, p in entries])
        assert (costs <= alone * (1 + 1e-5) + 1e-5).all()
    np.testing.assert_allclose(costs, alone, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", ["ssc", "fault"])
def test_entries_of_random_systems_are_bounds_until_they_are_exact(seed, family):
    system = meshed_system(seed, machines=3, basis="output" if seed % 2 else "capacity")
    gfm = "dynamic" if family == "ssc" else "none"
    case = make_case(system, windy_tree(system, seed, 5, 200), gfm=gfm, **{family: "exact"})
    assert_entries_are_bounds_until_exact(model_of(registry(), case).problem, seed, 30)


@pytest.mark.parametrize(
    ("system", "arguments"),
    [("ieee30-gfm", {"ssc": "exact", "start": "2020-05-25"}), ("ieee30-voltage", VOLTAGE)],
)
def test_entries_of_a_tree_are_bounds_until_they_are_exact(system, arguments):
    case = plan_case(system, hours=3, **SCENARIOS, **arguments)
    assert_entries_are_bounds_until_exact(model_of(registry(), case).problem, 0, 30)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_priced_table_bounds_every_pattern_and_rules_out_only_infeasible_ones(seed):
    system, tree = random_problem(seed, ramps=True)
    case = make_case(system, tree, frequency="soc" if system.frequency else "none")
    problem = model_of(registry(), case).problem
    tables = make_tables(problem, "clarabel")
    assert not tables.are_separable
    problem = with_implied_rows(problem)
    for index, node in enumerate(tables.nodes):
        table, patterns = node.table, range(len(node.table.patterns))
        alone = np.array([cost_alone(problem, index, table, pattern) for pattern in patterns])
        for pattern in patterns:
            table.refine(pattern)
            assert (table.costs <= alone * (1 + 1e-5) + 1e-5).all()
        assert table.is_exact.all() and np.isfinite(alone).any()


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_direct_and_of_nodes_that_share_nothing(seed, monkeypatch):
    system = meshed_system(seed, machines=4)
    arguments, families = (
        (system, windy_tree(system, seed, 5, 250)),
        {"gfm": "dynamic", "ssc": "exact"},
    )
    found = solve(*arguments, "patterns", **families)
    monkeypatch.setattr(node_group, "_MOST_NODES", 1)
    for strategy in ("patterns", "direct"):
        other = solve(*arguments, strategy, **families)
        assert found.status == other.status == "optimal"
        assert found.cost == pytest.approx(other.cost, rel=3e-6)
        assert found.bound <= other.cost * (1 + 1e-6)


def test_a_row_on_binaries_alone_rules_out_patterns_at_its_own_node_only():
    class Differing(Formulation):
        family, name = "differing", "rows"

        def build(self, node):
            node.add(node.on["B"] >= 1 if node.time.hour else node.p["A"] <= 90)

    units = [
        Unit(name=name, p_max_mw=100, marginal_cost_per_mwh=10, no_load_cost_per_h=cost)
        for name, cost in {"A": 100, "B": 500}.items()
    ]
    found = solve_with(Differing, System(name="two", units=units), tree_of([80, 80]))
    assert (found["cost"], found["bound"]) == pytest.approx((2200, 2200), rel=3e-6)


def test_a_plugins_cut_stays_at_its_node():
    class Capped(Formulation):
        family, name = "capped", "lazily"

        def build(self, node):
            pass

        def separate(self, node, point):
            if node.load_mw == 80 and point.value(node.p["A"]) > 20:
                yield node.p["A"] <= 20

    prices = {"A": 10, "B": 50}
    units = [Unit(name=n, p_max_mw=100, marginal_cost_per_mwh=price) for n, price in prices.items()]
    found = solve_with(Capped, System(name="two", units=units), tree_of([80, 81, 80, 79]))
    expected = 2 * (20 * 10 + 60 * 50) + (81 + 79) * 10
    assert (found["cost"], found["bound"]) == pytest.approx((expected, expected), rel=3e-6)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_duals_of_a_conic_solve_prove_its_optimum(solver):
    problem = model_of(registry(), plan_case("ieee30-gfm", hours=1, start="2020-01-20")).problem
    program = problem.own_program(0)
    on = np.zeros(program.width)
    on[np.flatnonzero(program.integer)[:4]] = 1
    program = replace(program.fixed_at(on), cost=program.cost / 100)
    x, duals = solve_with_duals(program, solver, NEVER)

    def least(slopes, lower, upper):
        used = np.abs(slopes) > 1e-12
        return slopes[used] @ np.where(slopes > 0, lower, upper)[used]

    bound = least(duals.columns, program.lower, program.upper) + duals.of_cones
    bound += least(duals.rows, program.rows.lower, program.rows.upper)
    assert bound == pytest.approx(program.objective(x), rel=1e-6)


def test_the_solver_finishes_a_master_that_branching_leaves_open(monkeypatch):
    arguments = {"ssc": "exact", "start": "2020-03-10", "gap": 1e-6}
    branched = run("ieee30-gfm", **arguments)
    highs, masters = registry().solvers["highs"], []
    monkeypatch.setattr(branching, "_MOST_BRANCHES", 2)
    monkeypatch.setattr(
        highs, "solve", lambda *call: masters.append(call) or type(highs).solve(highs, *call)
    )
    solved = run("ieee30-gfm", **arguments)
    assert masters and branched.status == solved.status == "optimal"
    assert branched.cost == pytest.approx(solved.cost, rel=3e-6)
