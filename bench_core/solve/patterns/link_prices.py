"""Prices on the rows that link nodes, and the bound that any such prices give."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...program.by_node import BASE_FAMILY, Problem
from ...program.matrices import Entries, Floats, Indices, Program
from ..backends.deadline import Deadline
from ..backends.highs import LinearProgram
from ..backends.interface import SolveError
from ..search.state import Search
from .assembly import NodeTable
from .priced_table import PricedTable
from .separable import SeparableMaster

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Priced:
    """Every node's objective and entries at one set of prices, and the bound that they give."""

    bound: float
    duals: Floats
    objectives: list[Floats]
    entries: list[Floats]


class Links:
    """The rows across nodes. A branch may narrow their limits, `lower` and `upper`."""

    def __init__(
        self, problem: Problem, tables: list[NodeTable[PricedTable]], deadline: Deadline
    ) -> None:
        self.problem, self.tables, program = problem, tables, problem.program
        # At almost any price, a node would take an unbounded amount of such a column. To leave
        # its rows without a price only weakens the bound.
        is_unbounded = abs(program.rows.matrix) @ _unbounded_columns(problem, deadline) > 0
        self.rows: Indices = np.flatnonzero(~problem.rows.local & ~is_unbounded)
        links = program.rows.take(self.rows)
        self.matrix, self.lower, self.upper = links.matrix, links.lower, links.upper
        self.columns = np.flatnonzero(~problem.columns.local)
        """These belong to no node, as a unit's starts do."""
        is_within_node = problem.columns.local.copy()
        for node in tables:
            is_within_node[node.columns[node.table.binaries]] = False
        self.is_own_binary = program.integer & ~problem.columns.local
        self.is_own_binary &= problem.columns.family != BASE_FAMILY
        """A formulation has put these between nodes."""
        entries = Entries.of(self.matrix)
        is_whole = self.is_own_binary[entries.columns] & (entries.values % 1 == 0)
        self.sums_of_binaries = np.setdiff1d(entries.rows, entries.rows[~is_whole])
        """These links are whole numbers in every schedule."""
        self._is_on_patterns = abs(self.matrix) @ is_within_node == 0

    def limited_program(self) -> Program:
        """Return the whole model with the present limits on its links."""
        program, rows = self.problem.program, self.problem.program.rows
        lower, upper = rows.lower.copy(), rows.upper.copy()
        lower[self.rows], upper[self.rows] = self.lower, self.upper
        return replace(program, rows=replace(rows, lower=lower, upper=upper))

    def reprice(self, duals: Floats) -> Floats:
        """Give each table its objective at these prices, and return the whole model's."""
        cost = np.asarray(self.problem.program.cost - duals @ self.matrix)
        for node in self.tables:
            node.table.reprice(cost[node.columns] / node.weight_h)
        return cost

    def commitment_master(self, duals: Floats, search: Search) -> SeparableMaster:
        """Return the master of a relaxation that keeps the rows on patterns and prices the rest."""
        duals = np.where(self._is_on_patterns, 0.0, self._with_true_signs(duals))
        program = replace(self.limited_program(), cost=self.reprice(duals))
        for node in self.tables:
            node.table.bound_all()
        rows, offset = self.rows[self._is_on_patterns], _least(duals, self.lower, self.upper)
        problem = replace(self.problem, program=program)
        return SeparableMaster(problem, self.tables, search, rows, offset)

    def priced(self, duals: Floats, master: SeparableMaster) -> Priced:
        """Complete the prices with those that the master has put on the rows on patterns."""
        duals = duals.copy()
        duals[self._is_on_patterns] = master.duals
        duals, program, own = self._with_true_signs(duals), self.problem.program, self.columns
        cost, objectives, entries = program.cost - duals @ self.matrix, [], []
        bound = _least(duals, self.lower, self.upper)
        bound += _least(cost[own], program.lower[own], program.upper[own])
        for node in self.tables:
            table = node.table
            objectives.append(cost[node.columns] / node.weight_h)
            change = (objectives[-1] - table.objective)[table.binaries]
            entries.append(table.costs + table.patterns @ change)
            bound += node.weight_h * entries[-1].min()
        return Priced(bound, duals, objectives, entries)

    def _with_true_signs(self, duals: Floats) -> Floats:
        """A solver may leave a tiny dual on the side that has no limit."""
        return np.where(np.isinf(np.where(duals > 0, self.lower, self.upper)), 0.0, duals)


def _least(slopes: Floats, lower: Floats, upper: Floats) -> float:
    ends = np.where(slopes > 0, lower, upper)
    counts = np.abs(slopes) > np.where(np.isinf(ends), _ROUNDING, 0.0)
    return float(slopes[counts] @ ends[counts])


def _unbounded_columns(problem: Problem, deadline: Deadline) -> Floats:
    """Mark with 1 each linked column that neither its bounds nor its node's rows keep finite."""
    program, unbounded = problem.program, np.zeros(problem.program.width)
    is_open = problem.linked_columns & np.isinf(program.upper - program.lower)
    for node in np.unique(problem.columns.node[is_open]).tolist():
        own = problem.own_program(node)
        lp = LinearProgram(own, deadline)
        for column in np.flatnonzero(is_open[own.labels]).tolist():
            unbounded[own.labels[column]] = not all(
                _has_least(lp, sign * np.eye(1, own.width, column)[0]) for sign in (1, -1)
            )
    return unbounded


def _has_least(lp: LinearProgram, cost: Floats) -> bool:
    lp.set_costs(np.arange(len(cost)), cost)
    try:
        return lp.solve() is not None
    except SolveError:
        return False
