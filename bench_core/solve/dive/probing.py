"""Probing: limits on how many large machines are on, which every better schedule must keep.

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

_SIMILAR_SIZE = 0.8
_LEAST_FRACTION = 1e-3
_MOST_FAILURES = 3


class CountLimit(NamedTuple):
    """It demands that `sign * sum(x[columns]) <= most`."""

    columns: tuple[int, ...]
    sign: int
    most: float

    def cut(self) -> Cut:
        return Cut(self.columns, [float(self.sign)] * len(self.columns), self.most)

    def opposite(self) -> CountLimit:
        return CountLimit(self.columns, -self.sign, -self.most - 1)


class CountProber:
    def __init__(self, problem: Problem, root: Root, diver: Diver, search: Search) -> None:
        self._root, self._diver, self._search = root, diver, search
        self._node = problem.columns.node
        self._sizes = np.where(problem.columns.local, root.rounder.sizes, 0.0)

    def probe(self, until: Deadline) -> bool:
        """Try limits, and impose the opposite of each that costs more than the incumbent.

        Return whether any was imposed.
        """
        search, tried, imposed, failures = self._search, set[CountLimit](), 0, 0
        self._root.solve()
        while failures < _MOST_FAILURES and not until.is_past and not search.is_closed:
            if (limit := self._next_limit(tried)) is None:
                break
            with self._root.relaxation.assuming(limit.cut()):
                is_dearer = self._diver.relaxed_point() is None
            if is_dearer:
                self._root.relaxation.add_cuts([limit.opposite().cut()])
                self._root.solve()
            imposed, failures = imposed + is_dearer, 0 if is_dearer else failures + 1
        search.note(f"{imposed} of {len(tried)} counts limited")
        return imposed > 0

    def _next_limit(self, seen: set[CountLimit]) -> CountLimit | None:
        """Round a fractional count away from the incumbent's: the one that moves most capacity."""
        x, best, sizes, scores = self._root.x, self._search.x, self._sizes, {}
        assert x is not None and best is not None
        for column in np.flatnonzero((sizes > 0) & (np.abs(x - x.round()) > _LEAST_FRACTION)):
            large = np.flatnonzero(
                (self._node == self._node[column]) & (sizes >= _SIMILAR_SIZE * sizes[column])
            )
            sign = 1 if x[large].sum() < best[large].sum() else -1
            most, fraction = divmod(sign * float(x[large].sum()), 1)
            limit = CountLimit(tuple(large.tolist()), sign, most)
            if _LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION and limit not in seen:
                scores[limit] = sizes[column] * fraction
        if not scores:
            return None
        seen.add(limit := max(scores, key=scores.__getitem__))
        return limit
