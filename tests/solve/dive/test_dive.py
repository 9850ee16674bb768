"""Strategy `dive` against the other two, on models with room for its cuts and neighbourhoods."""

import math
from unittest.mock import patch

import numpy as np
import pytest

from bench_core.authoring.examples import model_of
from bench_core.solve.backends.builtin import Highs
from bench_core.solve.backends.deadline import NEVER
from bench_core.solve.backends.interface import SolveError
from bench_core.solve.dive.diver import Diver
from bench_core.solve.dive.neighbourhoods import Neighbourhoods
from bench_core.solve.dive.probing import CountProber
from bench_core.solve.dive.root import Root
from bench_core.solve.search.state import Search
from bench_core.solve.strategy import solve as solve_problem
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from bench_core.system.limits import Frequency
from helpers.seeds import seeds
from helpers.solving import make_case, no_dearer, registry, run, solve, tree_of


def fleet(seed, steps=3):
    """Fourteen units of three sizes, whose nadir limit keeps more on than the load needs."""
    random = np.random.default_rng(seed)
    units = [
        Unit(
            name=f"U{index}",
            p_max_mw=(size := (20, 55, 150)[index % 3]),
            p_min_mw=0.3 * size,
            inertia_s=random.uniform(3, 6),
            pfr_max_mw=0.25 * size,
            marginal_cost_per_mwh=random.uniform(20, 60),
            no_load_cost_per_h=size * random.uniform(3, 9),
            startup_cost=size * random.uniform(0, 20),
            min_up_h=random.integers(1, 3),
        )
        for index in range(14)
    ]
    frequency = Frequency(
        loss_mw=random.uniform(35, 50),
        pfr_delivery_s=8,
        rocof_limit_hz_per_s=1,
        nadir_limit_hz=0.8,
        steady_state_limit_hz=0.5,
    )
    system = System(name="fleet", units=units, frequency=frequency, lost_load_cost_per_mwh=3000)
    return system, tree_of(random.uniform(280, 500, steps))


def first_dive(seed, steps=3):
    problem = model_of(registry(), make_case(*fleet(seed, steps), frequency="soc")).problem
    search = Search(Highs(), 1e-6, 600)
    root = Root(problem, search)
    root.approximate()
    diver = Diver(problem, root.relaxation, search)
    diver.dive()
    return problem, root, diver, search


@pytest.mark.parametrize("seed", seeds(quick=2, of=4))
def test_each_step_raises_the_bound_and_keeps_the_optimum(seed):
    problem, root, diver, search = first_dive(seed)
    optimum = problem.program.objective(
        best := solve_problem(problem, "direct", Search(Highs(), 1e-6, 600)).x
    )
    assert problem.program.violation(search.x) < 1e-6 and search.cost >= optimum * (1 - 3e-6)
    plain = search.bound
    root.round_rows(NEVER)
    assert plain < search.bound
    CountProber(problem, root, diver, search).probe(NEVER)
    assert search.bound <= optimum * (1 + 3e-6)
    cuts = root.relaxation.cuts_near([best], math.inf)
    assert (cuts.matrix @ best <= cuts.upper + 1e-4).all()

    found = solve_problem(problem, "dive", Search(Highs(), 1e-6, 600))
    assert (found.strategy, found.status) == ("dive", "optimal")
    assert problem.program.objective(found.x) == pytest.approx(optimum, rel=3e-6)


def test_counts_are_limited_only_where_the_far_side_is_dearer():
    imposed = 0
    for seed in range(5):
        problem, root, diver, search = first_dive(seed, steps=2)
        best = solve_problem(problem, "direct", Search(Highs(), 1e-6, 600)).x
        imposed += CountProber(problem, root, diver, search).probe(NEVER)
        assert search.bound <= problem.program.objective(best) * (1 + 3e-6)
    assert imposed


def test_windows_overlap_and_reach_the_last_step():
    problem, *parts = first_dive(0, steps=13)
    statuses = problem.program.integer & problem.columns.local
    free = [
        np.unique(problem.columns.node[statuses & ~fixed]).tolist()
        for fixed in Neighbourhoods(problem, *parts).outside_windows(6)
    ]
    assert free == [list(range(begin, min(begin + 6, 13))) for begin in (0, 3, 6, 9)]


@pytest.mark.parametrize(
    ("system", "arguments"),
    [
        ("ieee30-gfm", {"ssc": "exact", "quantiles": [0.1, 0.9], "hours": 3}),
        ("ieee30-gfm", {"frequency": "piecewise", "hours": 8}),
        ("ieee30-gfm", {"hours": 2, "solver": "scip"}),
        ("ieee30-voltage", {"network": "socp", "voltage": "exact", "hours": 1}),
        ("diesel-island", {"hours": 2}),
    ],
)
def test_it_agrees_with_patterns(system, arguments):
    dive, patterns = (run(system, strategy=name, **arguments) for name in ("dive", "patterns"))
    assert (dive.strategy, dive.status) == ("dive", "optimal")
    assert no_dearer(dive, patterns) and no_dearer(patterns, dive) and dive.passes("schedule")


def test_auto_dives_where_a_large_fleet_has_a_limit_on_stability():
    for frequency, strategy in {"none": "direct", "piecewise": "dive", "soc": "dive"}.items():
        assert solve(*fleet(0, steps=1), frequency=frequency).strategy == strategy


def test_direct_takes_over_from_a_dive_that_fails():
    with patch.object(Root, "round_rows", side_effect=SolveError("HiGHS gave up")):
        found = solve(*fleet(0, steps=1), frequency="soc")
    assert (found.strategy, found.status) == ("direct", "optimal")
