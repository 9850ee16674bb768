"""Schedules from the warm LP alone: round the largest fractions up, solve again, and repeat."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Floats, Indices
from ..search.state import INTEGRAL, Search
from .cut_pool import PooledRelaxation

_ROUNDS_OF_CUTS = 3
# A node's largest fraction waits while another node has one of more than twice the size.
_LEAST_SHARE_OF_LARGEST = 0.5


class Diver:
    def __init__(self, problem: Problem, relaxation: PooledRelaxation, search: Search) -> None:
        self._relaxation, self._search = relaxation, search
        self._node, self._local = problem.columns.node, problem.columns.local
        self._integers = np.flatnonzero(problem.program.integer)

    def dive(self, keep_on: Indices | None = None) -> None:
        """Offer the schedule that it reaches, or give up once that cannot beat the incumbent."""
        lp = self._relaxation.lp
        with self._integers_released():
            if keep_on is not None:
                upper = lp.upper[keep_on]
                lp.set_bounds(keep_on, np.clip(1.0, lp.lower[keep_on], upper), upper)
            x = self.relaxed_point()
            while x is not None:
                if len(chosen := self._largest_fractions(x)):
                    x = self._round(chosen, x)
                    continue
                if self._complete(x):
                    return
                failed, x = x, self.relaxed_point()
                if x is not None and np.allclose(x[self._integers], failed[self._integers]):
                    return

    def complete_or_repair(self, candidate: Floats) -> bool:
        """Offer a schedule from a point that may violate cuts. Return False if it took a repair."""
        self._relaxation.cut_off(candidate)
        if self._complete(candidate):
            return True
        self.repair(candidate)
        return False

    def repair(self, candidate: Floats) -> None:
        """Start more machines, since that is what most limits on stability ask for."""
        statuses = self._integers[self._local[self._integers]]
        self.dive(statuses[candidate[statuses] > 0.5])

    def _complete(self, candidate: Floats) -> bool:
        with self._integers_released():
            return self._relaxation.complete(candidate, self._search)

    def relaxed_point(self) -> Floats | None:
        """Solve with a few rounds of cuts. Return None if nothing can beat the incumbent."""
        return self._relaxation.solve_roughly(_ROUNDS_OF_CUTS, cutoff=self._search.cost)

    def _largest_fractions(self, x: Floats) -> Indices:
        """Pick at most one per node, the largest first. Starts and stops follow from statuses."""
        columns = self._integers[np.abs(x - x.round())[self._integers] > INTEGRAL]
        if self._local[columns].any():
            columns = columns[self._local[columns]]
        columns = columns[np.argsort(-(x[columns] % 1), kind="stable")]
        columns = columns[np.sort(np.unique(self._node[columns], return_index=True)[1])]
        fractions = x[columns] % 1
        return columns[fractions >= _LEAST_SHARE_OF_LARGEST * fractions.max(initial=0.0)]

    def _round(self, columns: Indices, x: Floats) -> Floats | None:
        """Round all of them up, or else the first alone, or else round that one down."""
        lp = self._relaxation.lp
        lower, upper = lp.lower[columns], lp.upper[columns]
        up, down = np.ceil(x[columns]), np.floor(x[columns])
        tries = [(up, upper), (up[:1], upper[:1]), (lower[:1], down[:1])]
        for low, high in tries[len(columns) == 1 :]:
            lp.set_bounds(columns[: len(low)], low, high)
            if (rounded := self.relaxed_point()) is not None:
                return rounded
            lp.set_bounds(columns, lower, upper)
        return None

    @contextmanager
    def _integers_released(self) -> Iterator[None]:
        """Give the integers the program's own bounds, and restore the present ones afterwards."""
        program, lp, columns = self._relaxation.program, self._relaxation.lp, self._integers
        lower, upper = lp.lower[columns], lp.upper[columns]
        lp.set_bounds(columns, program.lower[columns], program.upper[columns])
        try:
            yield
        finally:
            lp.set_bounds(columns, lower, upper)
