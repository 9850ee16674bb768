from itertools import product

import numpy as np
import pytest

from helpers.findings import SAVING, judged
from helpers.result_folders import case, failed

CROSSOVER = SAVING | {"figure": "crossover", "over": "wind"}
PEAK = SAVING | {"figure": "peak", "over": "wind"}


def swept(name, costs, slack=0.05):
    """Over the winds 0, 1, 2 and so on. No cost stands for an infeasible case."""
    places = [{"wind": wind, "instance": f"i{wind}"} for wind in range(len(costs))]
    return [
        case(name, cost, bound=cost - slack, **at) if cost else failed(name, "infeasible", **at)
        for cost, at in zip(costs, places, strict=True)
    ]


@pytest.mark.parametrize(
    ("costs", "ours", "verdict"),
    [
        ([11, 12, 13, 14], "by 0", "does not hold"),
        ([9, 12, 13, 14], "between 0 and 1", "does not hold"),
        ([7, 8, 9, 14], "between 2 and 3", "holds"),
        ([7, 12, 9, 14], "between 2 and 3", "holds"),
        ([7, 8, 9, None], "between 2 and 3", "holds"),
        ([7, 8, 10, 14], "between 1 and 3", "not separated"),
        ([6, 7, 8, 9], "none up to 3", "not separated"),
    ],
)
def test_a_crossover_is_where_one_side_turns_dearer_for_good(tmp_path, costs, ours, verdict):
    cases = swept("a", costs) + swept("b", [10] * 4)
    row = judged(tmp_path, cases, **CROSSOVER, above=2)
    assert (row["ours"], row["verdict"]) == (ours, verdict)


def test_no_crossover_holds_where_one_side_is_always_dearer(tmp_path):
    row = judged(tmp_path, swept("a", [11, 12]) + swept("b", [10, 10]), **CROSSOVER, at_most=1)
    assert (row["ours"], row["verdict"]) == ("by 0", "not separated")


def test_a_crossover_against_one_case(tmp_path):
    cases = [case(f"a:k={k}", 7 + 2 * k) for k in range(4)] + [case("b", 10)]
    row = judged(
        tmp_path,
        cases,
        **CROSSOVER | {"over": "frequency.k", "of": {"frequency": "a*"}},
        between=[1, 2],
    )
    assert (row["ours"], row["test"], row["verdict"]) == (
        "between 1 and 2",
        "crossover 1 to 2",
        "holds",
    )


def test_a_crossover_holds_that_of_any_optima_within_the_bounds(tmp_path):
    rng = np.random.default_rng(0)
    for trial in range(12):
        a, b = rng.uniform(9, 11, 4) + np.arange(4), rng.uniform(10, 12, 4)
        cases = swept("a", a, slack=0.5) + swept("b", b, slack=0.5)
        row = judged(tmp_path / str(trial), cases, **CROSSOVER, above=0)
        for dearer in rng.uniform(a - 0.5, a, (200, 4)) > rng.uniform(b - 0.5, b, (200, 4)):
            first = next((k for k in range(4) if dearer[k:].all()), np.inf)
            assert row["low"] <= first <= row["high"]


@pytest.mark.parametrize(
    ("costs", "test", "ours", "verdict"),
    [
        ([11, 15, 13, 12], {"interior": True}, "1", "holds"),
        ([11, 12, 13, 15], {"interior": True}, "3 or beyond", "does not hold"),
        ([11, 12, 15, 14.99], {"interior": True}, "2 [2, 3 or beyond]", "not separated"),
        ([11, 12, 13, 15], {"near": 3}, "3 or beyond", "not separated"),
        ([11, 12, 13, 15], {"near": 1}, "3 or beyond", "does not hold"),
        ([11, 12, 13, 15], {"near": 3, "ends_are_limits": True}, "3", "holds"),
        ([15, 12, 13, 11], {"between": [0, 1]}, "0 or below", "not separated"),
    ],
)
def test_the_end_of_a_sweep_is_no_peak(tmp_path, costs, test, ours, verdict):
    # The rival's cost falls, so the peak of the difference is not that of either side.
    rival = [40, 30, 20, 10]
    cases = swept("a", np.add(costs, rival)) + swept("b", rival)
    row = judged(tmp_path, cases, **PEAK, **test)
    assert (row["ours"], row["verdict"]) == (ours, verdict)


def test_a_peak_of_one_side_alone(tmp_path):
    row = judged(tmp_path, swept("a", [1, 2, 5, 3]), figure="peak", over="wind", interior=True)
    assert (row["value"], row["verdict"]) == (2, "holds")


def test_a_point_at_which_both_sides_are_infeasible_ends_the_sweep(tmp_path):
    cases = swept("a", [11, 12, 13, None]) + swept("b", [10, 10, 10, None])
    assert judged(tmp_path, cases, **PEAK, interior=True)["ours"] == "2 or beyond"


@pytest.mark.parametrize(
    ("best", "ours", "verdict"),
    [((2, 2), "(2, 2)", "holds"), ((2, 3), "(2, 3) on the edge", "does not hold")],
)
def test_an_optimum_on_a_grid_is_interior_on_both_axes(tmp_path, best, ours, verdict):
    cases = [
        case(f"a:h={h}:d={d}", 10 + abs(h - best[0]) + abs(d - best[1]))
        for h, d in product([1, 2, 3], repeat=2)
    ]
    row = judged(tmp_path, cases, figure="best", over=["frequency.h", "frequency.d"], interior=True)
    assert (row["ours"], row["verdict"]) == (ours, verdict)
