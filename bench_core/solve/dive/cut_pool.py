"""A warm LP that stays small: cuts that stop binding wait in a pool until they are violated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Entries, Floats, Mask, Program, Rows
from ..search.relaxation import AgeingRelaxation, solver_for_cones
from ..search.state import Search

_IDLE_ROUNDS = 2
_VIOLATED = 1e-6
_FAR = 0.3
_NO_CUT = Cut([], [], 1.0)


def relative_slack(program: Program, rows: Rows, x: Floats) -> Floats:
    """Return each row's slack as a share of its largest term, counting every binary as 1."""
    entries, sizes = Entries.of(rows.matrix), np.maximum(np.abs(x), program.integer)
    largest, activity = np.full(len(rows), _VIOLATED), rows.matrix @ x
    np.maximum.at(largest, entries.rows, np.abs(entries.values) * sizes[entries.columns])
    return np.minimum(rows.upper - activity, activity - rows.lower) / largest


class PooledRelaxation(AgeingRelaxation):
    def __init__(self, problem: Problem, search: Search) -> None:
        program, self._node = problem.program, problem.columns.node
        solver = solver_for_cones(program, len(problem.tree.nodes), search.conic_solver)
        super().__init__(program, solver, search.deadline, presolve=True)
        self._pool = self.as_rows([])
        self._binding = np.zeros(0, dtype=bool)
        """This says which of the first cuts were binding when cuts were last retired."""

    def as_rows(self, cuts: Sequence[Cut]) -> Rows:
        return Rows.of_cuts(cuts, self.program.width)

    def cut_off(self, x: Floats) -> bool:
        violated = self._pool.matrix @ x - self._pool.upper > _VIOLATED
        self._recall(violated)
        return super().cut_off(x) or bool(violated.any())

    def retire_idle_cuts(self) -> None:
        """Move to the pool the cuts that have long been slack. Call this right after a solve."""
        self.clock += 1
        self.mark_used(binding := ~self.lp.slack_rows[len(self.program.rows) :])
        idle = self.older_than(_IDLE_ROUNDS)
        retired = self.as_rows(self.drop_cuts(idle))
        self._pool = Rows.stack([self._pool, retired], self.program.width)
        self._binding = binding[~idle]

    @contextmanager
    def assuming(self, cut: Cut) -> Iterator[None]:
        """Add a cut for a while. The cuts that are found meanwhile do not rest on it, and stay."""
        index = len(self.cuts)
        self.add_cuts([cut])
        try:
            yield
        finally:
            self.cuts[index] = _NO_CUT
            self.lp.free_row(len(self.program.rows) + index)

    def cuts_near(self, points: Sequence[Floats], per_node: int) -> Rows:
        """Return the binding cuts, and each node's nearest to each point, from the pool too."""
        every = Rows.stack([self.as_rows(self.cuts), self._pool], self.program.width)
        chosen = self._nearest(every, points, per_node)
        chosen[: len(self._binding)] |= self._binding
        return every.take(chosen)

    def recall_near(self, points: Sequence[Floats], per_node: int) -> None:
        self._recall(self._nearest(self._pool, points, per_node))

    def least_of_each_node(self, cuts: Rows, scores: Floats, count: int) -> Mask:
        """Choose the `count` cuts with the least scores at each node."""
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
