"""A warm LP that stays small: cuts that have stopped binding wait outside it until they are due."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Entries, Floats, Mask, Program, Rows
from ..search.relaxation import Relaxation, has_many_cones
from ..search.state import Search

_IDLE_ROUNDS = 2
_BROKEN = 1e-6
_FAR = 0.3
_NO_CUT = Cut([], [], 1.0)


def relative_slack(program: Program, rows: Rows, x: Floats) -> Floats:
    """As a share of each row's largest term, for which a binary counts as on."""
    entries, sizes = Entries.of(rows.matrix), np.maximum(np.abs(x), program.integer)
    largest, activity = np.full(len(rows), _BROKEN), rows.matrix @ x
    np.maximum.at(largest, entries.rows, np.abs(entries.values) * sizes[entries.columns])
    return np.minimum(rows.upper - activity, activity - rows.lower) / largest


class PooledRelaxation(Relaxation):
    def __init__(self, problem: Problem, search: Search) -> None:
        program, self._node = problem.program, problem.columns.node
        self.is_conic = has_many_cones(program, len(problem.tree.nodes))
        solver = search.conic_solver if self.is_conic else None
        super().__init__(program, solver, search.deadline, presolve=True)
        self._pool = self.as_rows([])
        self._idle = np.zeros(0, np.intp)
        """For the first cuts, in how many solves in a row they did not bind."""

    def as_rows(self, cuts: Sequence[Cut]) -> Rows:
        return Rows.of_cuts(cuts, self.program.width)

    def cut_off(self, x: Floats) -> bool:
        broken = self._pool.matrix @ x - self._pool.upper > _BROKEN
        self._recall(broken)
        return super().cut_off(x) or bool(broken.any())

    def cut_off_cheaply(self, x: Floats) -> bool:
        """Many cones take cuts without end, so they get only the conic solver's tangents."""
        return self._cut_off_lazily(x) if self.is_conic else self.cut_off(x)

    def retire_idle_cuts(self) -> None:
        """To be called right after a solve."""
        first = len(self.program.rows)
        idle = np.pad(self._idle, (0, len(self.cuts) - len(self._idle))) + 1
        idle[~self.lp.slack_rows[first:]] = 0
        retired = np.flatnonzero(idle > _IDLE_ROUNDS)
        leaving = self.as_rows([self.cuts[index] for index in retired])
        self._pool = Rows.stack([self._pool, leaving], self.program.width)
        self.cuts = [self.cuts[index] for index in np.flatnonzero(idle <= _IDLE_ROUNDS)]
        self._idle = np.delete(idle, retired)
        self.lp.drop_rows(first + retired)

    @contextmanager
    def assuming(self, cut: Cut) -> Iterator[None]:
        """Cuts on cones and lazy constraints that are found meanwhile do not rest on it."""
        index = len(self.cuts)
        self.add_cuts([cut])
        try:
            yield
        finally:
            self.cuts[index] = _NO_CUT
            self.lp.free_row(len(self.program.rows) + index)

    def cuts_near(self, points: Sequence[Floats], per_node: int) -> Rows:
        """Of all cuts, retired or not, those that bind and each node's nearest at each point."""
        every = Rows.stack([self.as_rows(self.cuts), self._pool], self.program.width)
        chosen = self._nearest(every, points, per_node)
        chosen[: len(self._idle)] |= self._idle == 0
        return every.take(chosen)

    def recall_near(self, points: Sequence[Floats], per_node: int) -> None:
        self._recall(self._nearest(self._pool, points, per_node))

    def least_of_each_node(self, cuts: Rows, scores: Floats, count: int) -> Mask:
        node, entries = np.zeros(len(cuts), np.intp), Entries.of(cuts.matrix)
        np.maximum.at(node, entries.rows, self._node[entries.columns])
        order, chosen = np.lexsort((scores, node)), np.zeros(len(cuts), dtype=bool)
        chosen[order] = np.arange(len(cuts)) - np.searchsorted(node[order], node[order]) < count
        return chosen

    def _nearest(self, cuts: Rows, points: Sequence[Floats], per_node: int) -> Mask:
        chosen = np.zeros(len(cuts), dtype=bool)
        # A node with many cones needs as many more cuts.
        count = per_node + 2 * len(self.program.cones) // (int(self._node.max()) + 1)
        for x in points:
            slack = relative_slack(self.program, cuts, x)
            chosen |= self.least_of_each_node(cuts, slack, count) & (slack < _FAR)
        return chosen

    def _recall(self, which: Mask) -> None:
        if not which.any():
            return
        rows, self._pool = self._pool.take(which), self._pool.take(~which)
        columns, values = (
            np.split(entries, rows.matrix.indptr[1:-1])
            for entries in (rows.matrix.indices, rows.matrix.data)
        )
        parts = zip(columns, values, rows.upper.tolist(), strict=True)
        self.add_cuts([Cut(own.tolist(), terms.tolist(), upper) for own, terms, upper in parts])
