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
from .probing import Counts
from .root import Root

# Each step gets so many beats. A beat is half the first dive's time, to suit the model.
_ROUNDING_BEATS, _PROBING_BEATS, _MACHINES_BEATS, _BEATS_PER_WINDOW_HOUR = 6, 2, 2, 0.12
_SHORTEST_BEAT_S, _LONGEST_BEAT_SHARE = 1.5, 0.05
_PROOF_TIME_SHARE = 0.4
_WORTHWHILE_SHARE_OF_GAP = 0.05
_WINDOW_H = 6.0
_CUTS_PER_NODE_FOR_PROOF = 12


class FleetSearch:
    def __init__(self, problem: Problem, search: Search) -> None:
        self._search, self._limit_s = search, search.remaining_s
        self._root = root = Root(problem, search)
        self._diver = diver = Diver(problem, root.relaxation, search)
        self._near = Neighbourhoods(problem, root, diver, search)
        self._counts = Counts(problem, root, diver, search)
        self._beat_s = _SHORTEST_BEAT_S

    def run(self, hint: Mapping[int, int]) -> None:
        search, root, diver, began = self._search, self._root, self._diver, time.perf_counter()
        root.approximate()
        if root.x is None:
            return
        diver.dive()
        search.note("dive")
        beat_s = max((time.perf_counter() - began) / 2, _SHORTEST_BEAT_S)
        self._beat_s = min(beat_s, _LONGEST_BEAT_SHARE * self._limit_s)
        if root.relaxation.is_conic and not search.is_over:
            diver.dive()  # With the tangents at the first schedule.
        if hint and not search.is_over:
            diver.dive(np.array([column for column, on in hint.items() if on], np.intp))
        if search.x is not None:
            self._settle_disputes()
        root.round_rows(self._after(_ROUNDING_BEATS))
        if search.x is None:
            diver.dive()
        if search.x is None or root.x is None:
            solve_in_rounds(root.relaxation, search, FIRST_GAP, repair=diver.repair)
            return
        self._improve()
        points = [root.x, search.x, *self._near.refused]
        root.relaxation.recall_near(points, _CUTS_PER_NODE_FOR_PROOF)
        solve_in_rounds(root.relaxation, search, 0.0, "proof", diver.repair)

    def _improve(self) -> None:
        """Until no step finds a notably better schedule, or the proof needs the time."""
        search, near, idle = self._search, self._near, 0
        steps = (
            self._settle_disputes,
            lambda: self._sweep(_WINDOW_H),
            self._limit_counts,
            lambda: near.search(near.agreed_machines(), self._after(_MACHINES_BEATS)),
            lambda: self._sweep(2 * _WINDOW_H),
        )
        for step in cycle(steps):
            if idle == len(steps) or self._is_late:
                return
            cost, gap = search.cost, search.cost - search.bound
            step()
            idle = 0 if cost - search.cost > _WORTHWHILE_SHARE_OF_GAP * gap else idle + 1

    def _settle_disputes(self) -> None:
        self._near.search(self._near.agreed(), self._after(1))

    def _sweep(self, width_h: float) -> None:
        for fixed in self._near.outside_windows(width_h):
            if not self._is_late:
                self._near.search(fixed, self._after(_BEATS_PER_WINDOW_HOUR * width_h))

    def _limit_counts(self) -> None:
        if self._counts.probe(self._after(_PROBING_BEATS)):
            self._root.round_rows(self._after(_PROBING_BEATS))

    def _after(self, beats: float) -> Deadline:
        return Deadline.after(min(beats * self._beat_s, self._search.remaining_s))

    @property
    def _is_late(self) -> bool:
        search = self._search
        return search.is_over or search.remaining_s < _PROOF_TIME_SHARE * self._limit_s
