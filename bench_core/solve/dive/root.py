"""The root relaxation: that of the whole model, made as tight as cuts can make it."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Floats, Mask, Rows
from ..backends.cutting_planes import cutting_planes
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
        self._search = search
        self._rows = problem.program.rows.take(_is_long(problem.program.rows))
        self.relaxation = PooledRelaxation(problem, search)
        self.rounder = Rounder(problem.program)
        self.x: Floats | None = None
        """This is the last optimum, or None if the model is infeasible."""

    def solve(self) -> Floats | None:
        self.x = self.relaxation.lp.solve()
        if self.x is None and self._search.x is not None:
            raise SolveError("HiGHS found a relaxation infeasible that holds a known schedule")
        self._search.raise_bound(self.relaxation.lp.objective)
        if self.x is not None and self.relaxation.conic_solver is None:
            self.relaxation.retire_idle_cuts()
        return self.x

    def approximate(self) -> None:
        """Add enough cuts on cones and lazy constraints for a first dive."""
        relaxation = self.relaxation
        if relaxation.conic_solver:
            relaxation.solve()  # Its tangents do what would take cuts hundreds of rounds.
        bounds = [relaxation.lp.objective]

        def cut_off(x: Floats) -> bool:
            bounds.append(relaxation.lp.objective)
            has_risen = relative_gap(bounds[-1], bounds[-2]) >= _SMALL_RISE
            return relaxation.cut_off_cheaply(x) and has_risen

        cutting_planes(self.solve, cut_off, _FIRST_ROUNDS, "cut and stop")

    def round_rows(self, until: Deadline) -> None:
        """Add rounding cuts, round after round, until the bound stalls."""
        search, relaxation = self._search, self.relaxation
        bounds = deque([-math.inf] * _ROUNDS_TO_STALL, _ROUNDS_TO_STALL)

        def cut_off(x: Floats) -> bool:
            bound = relaxation.lp.objective
            least_rise = _STALLED * min(search.cost - bound, _WIDEST_GAP * abs(bound))
            if search.is_closed or until.is_past or bound - bounds[0] < least_rise:
                return False
            bounds.append(bound)
            was_cut_off = relaxation.cut_off_cheaply(x)
            relaxation.add_cuts(roundings := self._roundings(x))
            return was_cut_off or bool(roundings)

        cutting_planes(self.solve, cut_off, math.inf)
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
