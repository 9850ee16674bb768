"""A program solved as a continuous one, with the duals of its rows, cones and lazy cuts."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from ..program.cuts import CutFinder
from ..program.matrices import Cut, Floats, Program, Rows
from .backends.conic import MAX_LAZY_ROUNDS, Duals, solve_with_duals
from .backends.deadline import Deadline
from .backends.highs import LinearProgram
from .backends.interface import SolveError

_MAX_LINEAR_ROUNDS = 2000
_ROUNDS_BEFORE_CONES = 100


class LazyCut(NamedTuple):
    cut: Cut
    separator: int
    point: list[float]
    """At which the separator gave it."""


class Optimum(NamedTuple):
    x: Floats
    duals: Duals
    """Its rows are the program's, and then the cuts."""
    cuts: list[LazyCut]


def solve_continuous(program: Program, conic_solver: str, deadline: Deadline) -> Optimum | None:
    """None if infeasible."""
    finder = CutFinder(program)
    if not len(program.cones):
        return _by_simplex(program, finder, deadline)
    cuts = _likely_cuts(program, finder, deadline) if program.separators else []
    for _ in range(MAX_LAZY_ROUNDS):
        rows = Rows.of_cuts([lazy.cut for lazy in cuts], program.width)
        if (solved := solve_with_duals(program.with_rows(rows), conic_solver, deadline)) is None:
            return None
        if not (new := _violated(program, finder, solved[0])):
            return Optimum(*solved, cuts)
        cuts += new
    raise SolveError(f"lazy constraints were still violated after {MAX_LAZY_ROUNDS} conic solves")


def _violated(program: Program, finder: CutFinder, x: Floats) -> list[LazyCut]:
    point, each = x.tolist(), range(len(program.separators))
    return [LazyCut(cut, index, point) for index in each for cut in finder.cuts_of(index, point)]


def _by_simplex(program: Program, finder: CutFinder, deadline: Deadline) -> Optimum | None:
    lp, cuts, previous = LinearProgram(program, deadline), list[LazyCut](), np.empty(0)
    for _ in range(_MAX_LINEAR_ROUNDS):
        if (x := lp.solve()) is None:
            return None
        # An unmoved point meets the last cuts to the LP's own tolerance.
        if np.array_equal(x, previous) or not (new := _violated(program, finder, x)):
            return Optimum(x, Duals(lp.reduced_costs, lp.row_duals, 0.0, np.empty(0)), cuts)
        lp.add_cuts([lazy.cut for lazy in new])
        cuts, previous = cuts + new, x
    raise SolveError(f"lazy constraints were still violated after {_MAX_LINEAR_ROUNDS} LPs")


def _likely_cuts(program: Program, finder: CutFinder, deadline: Deadline) -> list[LazyCut]:
    """Those that bind in an outer approximation, whose rounds cost far less than conic ones."""
    lp, of_cones = LinearProgram(program, deadline), finder.box_cuts()
    lp.add_cuts(of_cones)
    added: list[LazyCut | None] = [None] * len(of_cones)
    for done in range(1, _ROUNDS_BEFORE_CONES + 1):
        if (x := lp.solve()) is None:
            return list(filter(None, added))
        if done == _ROUNDS_BEFORE_CONES or not (new := _violated(program, finder, x)):
            break
        of_cones = finder.cone_cuts(x)
        lp.add_cuts([*(lazy.cut for lazy in new), *of_cones])
        added += [*new, *[None] * len(of_cones)]
    return list(filter(None, compress(added, ~lp.slack_rows[len(program.rows) :])))
