"""The order of work: a schedule at once, then a tight bound, better schedules, and the proof."""

from __future__ import annotations

import time
from collections.abc import Mapping
from itertools import cycle

import numpy as np

from ...program.by_node import Problem
from ..backends.deadline import Deadline
from ..search.direct import FIRST_GAP, solve_in_rounds
from ..search.state import Search
from .diver import Diver
from .neighbourhoods import Neighbourhoods
from .probing import CountProber
from .root import Root

# Each step gets so many time slices. A slice is half the first dive's time, to suit the model.
_ROUNDING_SLICES, _PROBING_SLICES, _MACHINES_SLICES, _SLICES_PER_WINDOW_HOUR = 6, 2, 2, 0.12
_SHORTEST_SLICE_S, _LONGEST_SLICE_SHARE = 1.5, 0.05
_PROOF_TIME_SHARE = 0.4
_WORTHWHILE_SHARE_OF_GAP = 0.05
_WINDOW_H = 6.0
_CUTS_PER_NODE_FOR_PROOF = 12


class DiveSearch:
    def __init__(self, problem: Problem, search: Search) -> None:
        self._search, self._limit_s = search, search.remaining_s
        self._root = root = Root(problem, search)
        self._diver = diver = Diver(problem, root.relaxation, search)
        self._neighbourhoods = Neighbourhoods(problem, root, diver, search)
        self._prober = CountProber(problem, root, diver, search)
        self._slice_s = _SHORTEST_SLICE_S

    def run(self, warm_start: Mapping[int, int]) -> None:
        search, root, diver, began = self._search, self._root, self._diver, time.perf_counter()
        root.approximate()
        if root.x is None:
            return
        diver.dive()
        search.note("dive")
        slice_s = max((time.perf_counter() - began) / 2, _SHORTEST_SLICE_S)
        self._slice_s = min(slice_s, _LONGEST_SLICE_SHARE * self._limit_s)
        if root.relaxation.conic_solver and not search.is_over:
            diver.dive()  # With the tangents at the first schedule.
        if warm_start and not search.is_over:
            diver.dive(np.array([column for column, on in warm_start.items() if on], np.intp))
        if search.x is not None:
            self._search_disagreements()
        root.round_rows(self._after(_ROUNDING_SLICES))
        if search.x is None:
            diver.dive()
        if search.x is None or root.x is None:
            solve_in_rounds(root.relaxation, search, FIRST_GAP, repair=diver.repair)
            return
        self._improve()
        points = [root.x, search.x, *self._neighbourhoods.refused]
        root.relaxation.recall_near(points, _CUTS_PER_NODE_FOR_PROOF)
        solve_in_rounds(root.relaxation, search, 0.0, "proof", diver.repair)

    def _improve(self) -> None:
        """Take the steps in turn until none finds much, or until the proof needs the time."""
        search, idle = self._search, 0
        steps = (
            self._search_disagreements,
            lambda: self._sweep(_WINDOW_H),
            self._limit_counts,
            self._search_machines,
            lambda: self._sweep(2 * _WINDOW_H),
        )
        for step in cycle(steps):
            if idle == len(steps) or self._is_late:
                return
            cost, gap = search.cost, search.cost - search.bound
            step()
            idle = 0 if cost - search.cost > _WORTHWHILE_SHARE_OF_GAP * gap else idle + 1

    def _search_disagreements(self) -> None:
        self._neighbourhoods.search(self._neighbourhoods.agreed(), self._after(1))

    def _search_machines(self) -> None:
        fixed = self._neighbourhoods.agreed_machines()
        self._neighbourhoods.search(fixed, self._after(_MACHINES_SLICES))

    def _sweep(self, width_h: float) -> None:
        for fixed in self._neighbourhoods.outside_windows(width_h):
            if not self._is_late:
                self._neighbourhoods.search(fixed, self._after(_SLICES_PER_WINDOW_HOUR * width_h))

    def _limit_counts(self) -> None:
        if self._prober.probe(self._after(_PROBING_SLICES)):
            self._root.round_rows(self._after(_PROBING_SLICES))

    def _after(self, slices: float) -> Deadline:
        return Deadline.after(min(slices * self._slice_s, self._search.remaining_s))

    @property
    def _is_late(self) -> bool:
        search = self._search
        return search.is_over or search.remaining_s < _PROOF_TIME_SHARE * self._limit_s
