"""The loop's rules for stopping, on a solver whose points are given in advance."""

import numpy as np
import pytest

from bench_core.solve.backends.cutting_planes import cutting_planes
from bench_core.solve.backends.interface import SolveError


def loop(points, *arguments):
    """Return the last point, and those that were cut off: any above 0."""
    solutions, removed = (None if x is None else np.array([x]) for x in points), []

    def cut_off(x):
        if x[0] > 0:
            removed.append(x[0])
        return x[0] > 0

    x = cutting_planes(lambda: next(solutions), cut_off, *arguments)
    return None if x is None else x[0], removed


def test_it_ends_on_a_point_that_is_accepted_or_did_not_move_or_on_none():
    assert loop([2, 1, 0], 3) == (0, [2, 1])
    assert loop([2, 1, 1], 3) == (1, [2, 1])
    assert loop([2, None], 3) == (None, [2])


def test_a_violated_point_is_returned_at_the_limit_only_on_request():
    assert loop([3, 2, 1], 2, "stop") == (2, [3])
    assert loop([3, 2, 1], 2, "cut and stop") == (2, [3, 2])
    with pytest.raises(SolveError, match="after 2 solves"):
        loop([3, 2, 1], 2)
