"""The relaxation of the whole model, made as tight as cuts can make it."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Floats, Mask, Rows
from ..backends.deadline import Deadline
from ..backends.interface import SolveError
from ..search.state import Search, relative_gap
from .cut_pool import PooledRelaxation, relative_slack
from .rounding import Rounder

_FIRST_ROUNDS = 10
_SMALL_RISE = 1e-4
# Shorter rows belong to one machine, and are as tight as they can be.
_LEAST_TERMS = 12
_NEAR = 0.5
_ROUNDINGS_PER_NODE = 6
_ROUNDS_TO_STALL = 4
_STALLED = 0.004
_WIDEST_GAP = 0.01


class Root:
    def __init__(self, problem: Problem, search: Search) -> None:
        self._search, self._rows = search, problem.program.rows
        self._rows = self._rows.take(_is_long(self._rows))
        self.relaxation = PooledRelaxation(problem, search)
        self.rounder = Rounder(problem.program)
        self.x: Floats | None = None
        """The last optimum. None if the model is infeasible."""

    def solve(self) -> Floats | None:
        self.x = self.relaxation.lp.solve()
        if self.x is None and self._search.x is not None:
            raise SolveError("HiGHS found a relaxation infeasible that holds a known schedule")
        self._search.raise_bound(self.relaxation.lp.objective)
        if self.x is not None and not self.relaxation.is_conic:
            self.relaxation.retire_idle_cuts()
        return self.x

    def approximate(self) -> None:
        """Enough cuts on cones and lazy constraints for a first dive."""
        lp = self.relaxation.lp
        if self.relaxation.is_conic:
            self.relaxation.solve()  # Its tangents do what would take cuts hundreds of rounds.
        for _ in range(_FIRST_ROUNDS):
            before, x = lp.objective, self.solve()
            if x is None or not self.relaxation.cut_off_cheaply(x):
                return
            if relative_gap(lp.objective, before) < _SMALL_RISE:
                return

    def round_rows(self, until: Deadline) -> None:
        """Add rounding cuts, round after round, until the bound stalls."""
        search, relaxation = self._search, self.relaxation
        bounds = deque([-math.inf] * _ROUNDS_TO_STALL, _ROUNDS_TO_STALL)
        while (x := self.solve()) is not None and not search.is_closed and not until.is_past:
            bound = relaxation.lp.objective
            if bound - bounds[0] < _STALLED * min(search.cost - bound, _WIDEST_GAP * abs(bound)):
                break
            bounds.append(bound)
            was_cut_off, roundings = relaxation.cut_off_cheaply(x), self._roundings(x)
            if not was_cut_off and not roundings:
                break
            relaxation.add_cuts(roundings)
        search.note(f"rows rounded, {len(relaxation.cuts)} cuts in use")

    def _roundings(self, x: Floats) -> list[Cut]:
        relaxation, program = self.relaxation, self.relaxation.program
        rows = Rows.stack([self._rows, relaxation.as_rows(relaxation.cuts)], program.width)
        rows = rows.take(_is_long(rows) & (relative_slack(program, rows, x) <= _NEAR))
        cuts = self.rounder.cuts(rows, x)
        found = relaxation.as_rows(cuts)
        lengths = np.sqrt((found.matrix**2).sum(axis=1))
        depths = (found.matrix @ x - found.upper) / np.maximum(lengths, 1e-9)
        chosen = relaxation.least_of_each_node(found, -depths, _ROUNDINGS_PER_NODE)
        return [cuts[index] for index in np.flatnonzero(chosen)]


def _is_long(rows: Rows) -> Mask:
    return np.diff(rows.matrix.indptr) >= _LEAST_TERMS
