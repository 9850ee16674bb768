"""The cutting-plane loop: solve, add the cuts that the solution violates, and solve again."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import Literal

import numpy as np

from ...program.cuts import CutFinder
from ...program.matrices import Cut, Floats, Program
from .interface import SolveError


def cutting_planes(
    solve: Callable[[], Floats | None],
    cut_off: Callable[[Floats], bool],
    rounds: float,
    at_limit: Literal["fail", "stop", "cut and stop"] = "fail",
) -> Floats | None:
    """Return the first solution that `cut_off` accepts, or None as soon as `solve` does.

    `cut_off` adds cuts and says whether to solve again. After `rounds` solves the loop raises
    SolveError, or returns the last solution, with or without adding the cuts that it violates.
    """
    previous = np.empty(0)
    for done in count(1):
        x = solve()
        # A point that did not move meets the last cuts to the solver's own tolerance.
        if x is None or np.array_equal(x, previous) or (done == rounds and at_limit == "stop"):
            return x
        if not cut_off(x) or (done == rounds and at_limit == "cut and stop"):
            return x
        if done == rounds:
            break
        previous = x
    raise SolveError(f"cones or lazy constraints were still violated after {rounds} solves")


def solve_lazily(
    program: Program, solve: Callable[[Program], Floats | None], cuts: list[Cut], rounds: int
) -> Floats | None:
    """Meet the lazy constraints with a solver that starts afresh each time.

    `solve` gets the program with `cuts` as rows. The new cuts are appended to that list.
    """
    finder = CutFinder(program)

    def cut_off(x: Floats) -> bool:
        cuts.extend(violated := finder.lazy_cuts(x))
        return bool(violated)

    return cutting_planes(lambda: solve(program.with_cuts(cuts)), cut_off, rounds)
