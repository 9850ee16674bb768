"""The local search where the nodes meet through their patterns alone.

The relaxation's tables bound every pattern's true cost from below. The master goes on with them,
and whatever it picks gets its locally optimal cost, until it picks nothing else.
"""

from __future__ import annotations

import math

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Floats
from ..backends.deadline import Deadline
from ..patterns.assembly import NodeTable, limit_to
from ..patterns.group_table import GroupTable
from ..patterns.separable import SeparableMaster
from ..patterns.table import Table
from ..search.state import Search
from .dispatch import LocalDispatch


class LocalTable(Table):
    """An entry is exact once Ipopt has had it, and infinite if that found no dispatch."""

    def __init__(self, relaxed: GroupTable, dispatch: LocalDispatch, weight_h: float) -> None:
        self._relaxed, self._dispatch, self._weight_h = relaxed, dispatch, weight_h
        unsolved = np.zeros(len(relaxed.patterns), dtype=bool)
        super().__init__(relaxed.binaries, relaxed.patterns, relaxed.costs.copy(), unsolved)
        self._cuts_taken = 0

    def limit_to(self, deadline: Deadline) -> None:
        self._relaxed.limit_to(deadline)

    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        relaxed, dispatch = self._relaxed, self._dispatch
        relaxed.refine(pattern, cutoff)
        np.maximum(self.costs, relaxed.costs, out=self.costs, where=~self.is_exact)
        if not relaxed.is_exact[pattern] or relaxed.costs[pattern] >= cutoff:
            return None, self.costs[pattern]
        cuts = relaxed.own_cuts
        dispatch.cuts += cuts[self._cuts_taken :]
        self._cuts_taken = len(cuts)
        x = dispatch.solve(relaxed.points[pattern], relaxed.deadline)
        return x, math.inf if x is None else dispatch.program.objective(x) / self._weight_h


def search_tables(
    problem: Problem, tables: list[NodeTable[GroupTable]], first: Floats, search: Search
) -> None:
    """`first` is the relaxation's schedule. The bounds that `search` gets are no proof."""
    local = [
        NodeTable(
            LocalTable(node.table, LocalDispatch(problem, index), node.weight_h),
            node.columns,
            node.weight_h,
        )
        for index, node in enumerate(tables)
    ]
    limit_to(local, search.overtime())
    _offer_commitment(problem, local, first.copy(), search)
    search.note("the relaxation's commitment, dispatched")
    limit_to(local, search.deadline)
    if not search.is_over:
        SeparableMaster(problem, local, search).solve()


def _offer_commitment(
    problem: Problem, tables: list[NodeTable[LocalTable]], x: Floats, search: Search
) -> None:
    for node in tables:
        table = node.table
        pattern = int((table.patterns == x[node.columns[table.binaries]]).all(axis=1).argmax())
        table.refine(pattern)
        if pattern not in table.points:
            return
        x[node.columns] = table.points[pattern]
    search.offer(x, problem.program.objective(x))
