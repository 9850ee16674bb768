"""Binaries of a formulation's own, in a node and between nodes, against trying every setting."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from bench_core.authoring.examples import model_of
from bench_core.model.build import build_model
from bench_core.model.formulation import Formulation
from bench_core.program.by_node import BASE_FAMILY
from bench_core.solve.backends.builtin import Highs
from bench_core.solve.backends.conic import solve_conic
from bench_core.solve.backends.deadline import NEVER
from bench_core.solve.patterns import coupled, own_binaries
from bench_core.solve.patterns.assembly import make_tables
from bench_core.solve.patterns.implied_rows import with_implied_rows
from bench_core.solve.search.state import Search
from bench_core.solve.strategy import solve
from bench_core.study.choices import parse_choice
from bench_core.system.description import System
from bench_core.system.equipment import Battery, Unit
from helpers.seeds import seeds
from helpers.solving import plan_case, registry, run, tree_of


class Blocks(Formulation):
    """A may exceed its cap by two blocks of reserve, which cost less together and need B on."""

    family, name, across_nodes = "blocks", "two", True
    seed: int
    updates: int | None = None
    in_pattern: bool = False

    def build(self, node):
        random = np.random.default_rng([self.seed, int(node.load_mw)])
        small, large = node.binary(in_pattern=self.in_pattern), node.binary(in_pattern=False)
        extra = node.shared["extra"] = node.var(0, 45)
        node.add(extra <= 15 * small + 30 * large, extra >= 10 * small + 22 * large)
        node.add(node.p["A"] <= random.uniform(15, 40) + extra, large <= node.on["B"] + small)
        fees = random.uniform(50, 500, 3)
        both = node.product(small, large)
        node.add_cost("blocks", fees[0] * small + (fees[1] + fees[2]) * large - fees[2] * both)
        node.shared["updates"] = 0.0
        if self.updates is not None and node.parent is not None:
            updated, change = node.link_binary(), extra - node.parent.shared["extra"]
            node.shared["updates"] = node.parent.shared["updates"] + updated
            node.add(change <= 45 * updated, change >= -45 * updated)
            node.add(node.shared["updates"] <= self.updates)


def problem_of(seed, links):
    random = np.random.default_rng(seed)
    units = [
        Unit(name="A", p_max_mw=100, marginal_cost_per_mwh=random.uniform(5, 20), must_run=True),
        Unit(
            name="B",
            p_min_mw=random.uniform(10, 30),
            p_max_mw=70,
            marginal_cost_per_mwh=random.uniform(25, 50),
            no_load_cost_per_h=random.uniform(0, 300),
            startup_cost=random.uniform(0, 300),
            min_up_h=2,
        ),
    ]
    store = [Battery(name="S", power_mw=random.uniform(4, 15), energy_mwh=16, efficiency=1)]
    batteries = store if "battery" in links else []
    system = System(name="two", units=units, batteries=batteries, lost_load_cost_per_mwh=120)
    tree = tree_of(random.uniform(25, 110, 3), [None, 0, int(random.integers(2))])
    blocks = Blocks(seed=seed, updates=1 if "updates" in links else None, in_pattern=seed % 2)
    return build_model(
        system, tree, [parse_choice(registry(), "network", "copper"), blocks]
    ).problem


def least_linear(program, columns):
    """The least cost over every setting of these columns, each by an LP of its own."""
    rows, least = program.rows, math.inf
    constraint = LinearConstraint(rows.matrix, rows.lower, rows.upper)
    values = [range(int(program.lower[c]), int(program.upper[c]) + 1) for c in columns]
    is_pure = abs(rows.matrix) @ ~np.isin(np.arange(program.width), columns) == 0
    pure = rows.take(is_pure)
    for setting in itertools.product(*values):
        fixed = program.with_fixed(columns, np.array(setting, float))
        sums = pure.matrix[:, columns] @ np.array(setting)
        if (sums <= pure.upper + 1e-9).all() and (sums >= pure.lower - 1e-9).all():
            found = milp(
                fixed.cost, constraints=constraint, bounds=Bounds(fixed.lower, fixed.upper)
            )
            least = min(least, found.fun if found.success else math.inf)
    return least


def optimum_of(problem):
    """Starts and stops follow from the statuses."""
    is_start = ~problem.columns.local & (problem.columns.family == BASE_FAMILY)
    return least_linear(problem.program, np.flatnonzero(problem.program.integer & ~is_start))


def assert_solves_to(problem, optimum):
    for gap in (0.05, 1e-6):
        bounds = []
        found = solve(problem, "patterns", Search(Highs(), gap, 60, keep_bound=bounds.append))
        assert max([found.bound, *bounds]) <= optimum * (1 + 1e-6)
        assert found.status == "optimal" and problem.program.violation(found.x) < 1e-6
        assert (found.x == found.x.round())[problem.program.integer].all()
        cost = problem.program.objective(found.x)
        assert optimum * (1 - 1e-6) <= cost <= optimum / (1 - gap - 2e-6)


@pytest.mark.parametrize("links", ["none", "battery", "updates", "battery updates"])
@pytest.mark.parametrize("seed", seeds(quick=2, of=12))
def test_no_bound_is_above_the_brute_force_optimum(seed, links, monkeypatch):
    problem = problem_of(seed, links)
    optimum = optimum_of(problem)
    assert_solves_to(problem, optimum)
    # The solver would finish so small a model before any branch on the links' binaries.
    monkeypatch.setattr(coupled, "solve_within_excess", lambda *arguments: None)
    assert_solves_to(problem, optimum)


@pytest.mark.parametrize("links", ["none", "battery"])
def test_binaries_that_take_too_many_branches_are_left_to_the_solver(links, monkeypatch):
    monkeypatch.setattr(own_binaries, "_MOST_BRANCHES", 0)
    problem, log = problem_of(0, links), []
    solve(problem, "patterns", Search(Highs(), 1e-6, 60, write_log=log.append))
    assert any("left to the solver" in line for line in log)
    assert_solves_to(problem, optimum_of(problem))


@pytest.mark.parametrize("seed", seeds(quick=3, of=10))
def test_one_entrys_tree_bounds_all_others_at_any_prices(seed):
    problem, random = problem_of(seed, "battery"), np.random.default_rng(seed)
    nodes, problem = make_tables(problem, "clarabel").nodes, with_implied_rows(problem)
    for _ in range(3):
        true_costs = []
        for index, node in enumerate(nodes):
            own, table = problem.own_program(index), node.table
            prices = random.uniform(-30, 30, own.width) * problem.linked_columns[own.labels]
            own = replace(own, cost=own.cost / node.weight_h + prices)
            table.reprice(own.cost)
            each = (own.with_fixed(table.binaries, pattern) for pattern in table.patterns)
            true_costs.append(np.array([least_linear(one, table.own_binaries) for one in each]))
        for node in nodes:
            for pattern in random.permutation(len(node.table.patterns)):
                node.table.refine(pattern)
                for other, true in zip(nodes, true_costs, strict=True):
                    assert (other.table.costs <= true + 1e-4).all()
        for node, true in zip(nodes, true_costs, strict=True):
            np.testing.assert_allclose(node.table.costs, true, atol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_links_imply_the_rows_that_nodes_get_from_them(seed):
    problem = problem_of(seed, "battery updates")
    program, tighter = problem.program, with_implied_rows(problem).program.rows
    added = tighter.take(np.arange(len(program.rows), len(tighter)))
    given = LinearConstraint(program.rows.matrix, program.rows.lower, program.rows.upper)
    assert len(added)
    for row, lower, upper in zip(added.matrix.toarray(), added.lower, added.upper, strict=True):
        least, most = (
            sign * milp(sign * row, constraints=given, bounds=(program.lower, program.upper)).fun
            for sign in (1, -1)
        )
        assert lower <= least + 1e-7 and most <= upper + 1e-7


def test_a_dive_ends_near_the_bound_on_a_day_of_free_wind(monkeypatch):
    """Costs are flat there, so a point can seem solved while it is far outside its cones."""
    dived = []

    def stop(links, priced, search):
        dived.append((search.cost, search.bound))
        search.time_limit_s = 0

    monkeypatch.setattr(coupled, "solve_within_excess", stop)
    monkeypatch.setattr(coupled, "solve_favoured", lambda *arguments: False)
    found = run("ieee33-microgrid", start="2020-02-20", gap=1e-6)
    ((cost, bound),) = dived
    assert cost <= 1.02 * bound and found.passes("schedule", "nadir")


def test_an_entry_under_cones_is_the_least_over_every_interval():
    few = {"units.GT2.credible_loss": False, "units.GT3.credible_loss": False}
    few |= {f"units.D{number}.credible_loss": False for number in range(1, 5)}
    case = plan_case("diesel-island", hours=2, frequency="multi-speed", set=few)
    problem = model_of(registry(), case).problem
    node = make_tables(problem, "clarabel").nodes[0]
    table, own = node.table, problem.own_program(0)
    settings = list(itertools.product((0.0, 1.0), repeat=len(table.own_binaries)))
    for pattern in range(len(table.patterns) - 1, 0, -31):
        fixed, costs = own.with_fixed(table.binaries, table.patterns[pattern]), [math.inf]
        for setting in settings:
            program = fixed.with_fixed(table.own_binaries, np.array(setting))
            if (x := solve_conic(program, "clarabel", NEVER)[0]) is not None:
                costs.append(own.objective(x))
        assert table.costs[pattern] <= min(costs) * (1 + 1e-6)
        table.refine(pattern)
        assert table.costs[pattern] == pytest.approx(min(costs), rel=1e-3)
        assert table.costs[pattern] <= min(costs) * (1 + 1e-6)


@pytest.mark.parametrize("day", ["2020-02-03", pytest.param("2020-08-11", marks=pytest.mark.slow)])
def test_multi_speed_costs_what_exact_does_without_damping(day):
    arguments = {"start": day, "hours": 5, "set": {"frequency.load_damping_per_hz": 0}}
    exact = run("diesel-island", frequency="exact", **arguments)
    published = run("diesel-island", frequency="multi-speed", **arguments)
    assert published.status == "optimal" and published.passes("nadir", "schedule")
    assert published.bound <= exact.cost * (1 + 1e-6) and exact.bound <= published.cost * (1 + 1e-6)
