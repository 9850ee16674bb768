"""A program solved as a continuous one, with the duals of its rows, cones and lazy cuts."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from ..program.cuts import CutFinder
from ..program.matrices import Cut, Floats, Program
from .backends.conic import MAX_LAZY_ROUNDS, Duals, solve_with_duals
from .backends.cutting_planes import cutting_planes
from .backends.deadline import Deadline
from .backends.highs import LinearProgram

_MAX_LINEAR_ROUNDS = 2000
_ROUNDS_BEFORE_CONES = 100


class LazyCut(NamedTuple):
    """A cut, the separator that gave it, and the point at which it did."""

    cut: Cut
    separator: int
    point: list[float]


class Optimum(NamedTuple):
    x: Floats
    duals: Duals
    """Its rows are the program's, and then the cuts."""
    cuts: list[LazyCut]


def solve_continuous(program: Program, conic_solver: str, deadline: Deadline) -> Optimum | None:
    """Return None if the program is infeasible."""
    if not len(program.cones):
        return _by_simplex(program, deadline)
    finder, duals = CutFinder(program), list[Duals]()
    cuts = _likely_cuts(program, deadline) if program.separators else []

    def solve() -> Floats | None:
        with_cuts = program.with_cuts([lazy.cut for lazy in cuts])
        if (solved := solve_with_duals(with_cuts, conic_solver, deadline)) is None:
            return None
        duals[:] = [solved[1]]
        return solved[0]

    def cut_off(x: Floats) -> bool:
        cuts.extend(new := _violated(program, finder, x))
        return bool(new)

    x = cutting_planes(solve, cut_off, MAX_LAZY_ROUNDS)
    return None if x is None else Optimum(x, duals[0], cuts)


def _by_simplex(program: Program, deadline: Deadline) -> Optimum | None:
    outer = _OuterApproximation(program, deadline)
    if (x := cutting_planes(outer.lp.solve, outer.cut_off, _MAX_LINEAR_ROUNDS)) is None:
        return None
    duals = Duals(outer.lp.reduced_costs, outer.lp.row_duals, 0.0, np.empty(0))
    return Optimum(x, duals, list(filter(None, outer.added)))


def _likely_cuts(program: Program, deadline: Deadline) -> list[LazyCut]:
    """Return the cuts that bind in an LP, whose rounds cost far less than conic ones."""
    outer = _OuterApproximation(program, deadline)
    if cutting_planes(outer.lp.solve, outer.cut_off, _ROUNDS_BEFORE_CONES, "stop") is None:
        return list(filter(None, outer.added))
    return list(filter(None, compress(outer.added, ~outer.lp.slack_rows[len(program.rows) :])))


class _OuterApproximation:
    """An LP that records where each of its cuts came from. A cut on a cone is recorded as None."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self._program, self._finder = program, CutFinder(program)
        self.lp, self.added = LinearProgram(program, deadline), list[LazyCut | None]()
        self._add([], self._finder.box_cuts())

    def cut_off(self, x: Floats) -> bool:
        """Cones get cuts too, but only while a lazy constraint is violated."""
        if lazy := _violated(self._program, self._finder, x):
            self._add(lazy, self._finder.cone_cuts(x))
        return bool(lazy)

    def _add(self, lazy: list[LazyCut], of_cones: list[Cut]) -> None:
        self.lp.add_cuts([*(one.cut for one in lazy), *of_cones])
        self.added += [*lazy, *[None] * len(of_cones)]


def _violated(program: Program, finder: CutFinder, x: Floats) -> list[LazyCut]:
    point, each = x.tolist(), range(len(program.separators))
    return [LazyCut(cut, index, point) for index in each for cut in finder.cuts_of(index, point)]
