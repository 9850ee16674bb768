import math

import pytest

from helpers.brute_force import least_cost, random_problem
from helpers.seeds import seeds
from helpers.solving import solve


@pytest.mark.parametrize("ramps", [False, True], ids=["separable", "ramps"])
@pytest.mark.parametrize("seed", seeds(quick=10, of=25))
def test_every_strategy_finds_the_brute_force_optimum(seed, ramps):
    system, tree = random_problem(seed, ramps=ramps)
    expected = least_cost(system, tree)
    for strategy in ("patterns", "dive", "direct"):
        found = solve(system, tree, strategy, frequency="soc" if system.frequency else "none")
        if math.isinf(expected):
            assert found.status == "infeasible"
        else:
            assert (found.status, found.message) == ("optimal", "")
            assert found.cost == pytest.approx(expected, rel=3e-6)
            assert found.bound <= expected * (1 + 1e-6)
            assert found.passes("schedule", *(["nadir", "rocof"] if system.frequency else []))
