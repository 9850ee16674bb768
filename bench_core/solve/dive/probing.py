"""Limits on how many large machines are on, which every better schedule must keep.

Branching on one machine proves little, since its twin takes over the fraction. A count has no twin.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut
from ..backends.deadline import Deadline
from ..search.state import Search
from .diver import Diver
from .root import Root

_ALIKE = 0.8
_LEAST_FRACTION = 1e-3
_MOST_FAILURES = 3


class Side(NamedTuple):
    """`sign * sum(x[columns]) <= most`."""

    columns: tuple[int, ...]
    sign: int
    most: float

    def cut(self) -> Cut:
        return Cut(self.columns, [float(self.sign)] * len(self.columns), self.most)

    def opposite(self) -> Side:
        return Side(self.columns, -self.sign, -self.most - 1)


class Counts:
    def __init__(self, problem: Problem, root: Root, diver: Diver, search: Search) -> None:
        self._root, self._diver, self._search = root, diver, search
        self._node = problem.columns.node
        self._sizes = np.where(problem.columns.local, root.rounder.sizes, 0.0)

    def probe(self, until: Deadline) -> bool:
        """Ban each far side that is dearer than the best schedule. Return whether any was."""
        search, tried, banned, failures = self._search, set[Side](), 0, 0
        self._root.solve()
        while failures < _MOST_FAILURES and not until.is_past and not search.is_closed:
            if (side := self._next_far_side(tried)) is None:
                break
            with self._root.relaxation.assuming(side.cut()):
                is_dearer = self._diver.relaxed_point() is None
            if is_dearer:
                self._root.relaxation.add_cuts([side.opposite().cut()])
                self._root.solve()
            banned, failures = banned + is_dearer, 0 if is_dearer else failures + 1
        search.note(f"{banned} of {len(tried)} counts limited")
        return banned > 0

    def _next_far_side(self, seen: set[Side]) -> Side | None:
        """A fractional count, rounded away from the best schedule's, that moves most capacity."""
        x, best, sizes, scores = self._root.x, self._search.x, self._sizes, {}
        assert x is not None and best is not None
        for column in np.flatnonzero((sizes > 0) & (np.abs(x - x.round()) > _LEAST_FRACTION)):
            alike = np.flatnonzero(
                (self._node == self._node[column]) & (sizes >= _ALIKE * sizes[column])
            )
            sign = 1 if x[alike].sum() < best[alike].sum() else -1
            most, fraction = divmod(sign * float(x[alike].sum()), 1)
            side = Side(tuple(alike.tolist()), sign, most)
            if _LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION and side not in seen:
                scores[side] = sizes[column] * fraction
        if not scores:
            return None
        seen.add(side := max(scores, key=scores.__getitem__))
        return side
