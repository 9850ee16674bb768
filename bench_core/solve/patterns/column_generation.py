"""Prices on what links nodes, by Dantzig-Wolfe column generation over the pattern tables.

The master mixes solved points of each node so that the rows across nodes hold. Its duals price each
node's linked quantities, such as a battery's output, and the tables answer with better points. At
any prices, the tables' least entries give a bound on the whole problem.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ...program.by_node import Problem
from ...program.matrices import Cones, Floats, Program, Rows
from ..backends.deadline import Deadline
from ..backends.highs import LinearProgram
from ..backends.interface import SolveError
from .assembly import NodeTable
from .priced_table import PricedTable

_IN_USE = 1e-7
# Duals swing wildly in early rounds, so each round may move them only this share from the last.
_TRUST = 0.25
_MAX_CHEAP_ROUNDS = 30


class RestrictedMaster:
    def __init__(
        self,
        problem: Problem,
        tables: list[NodeTable[PricedTable]],
        duals: Floats,
        deadline: Deadline,
    ) -> None:
        """`duals` is a first guess, for each of the program's rows."""
        program, self._tables = problem.program, tables
        # At almost any price, a node would take an unbounded amount of such a column. To leave
        # its rows without a price only weakens the bound.
        is_unbounded = abs(program.rows.matrix) @ _unbounded_columns(problem, deadline) > 0
        is_priced = ~problem.rows.local & ~is_unbounded
        links, duals = program.rows.take(is_priced), duals[is_priced]
        by_column = links.matrix.tocsc()
        self._usage = [by_column[:, node.columns].tocsr() for node in tables]
        self._own_costs = [program.cost[node.columns] for node in tables]
        self._row_count, count = len(links), len(tables)

        own = np.flatnonzero(~problem.columns.local)
        identity = sparse.eye_array(self._row_count + count, self._row_count)
        top = sparse.vstack([by_column[:, own], sparse.csr_array((count, len(own)))])
        width = len(own) + 2 * self._row_count
        self._slacks = np.arange(len(own), width)
        self._lp = LinearProgram(
            Program(
                cost=np.concatenate([program.cost[own], np.zeros(len(self._slacks))]),
                lower=np.concatenate([program.lower[own], np.zeros(len(self._slacks))]),
                upper=np.concatenate([program.upper[own], np.full(len(self._slacks), np.inf)]),
                integer=np.zeros(width, dtype=bool),
                rows=Rows(
                    sparse.hstack([top, identity, -identity], format="csr"),
                    np.concatenate([links.lower, np.ones(count)]),
                    np.concatenate([links.upper, np.ones(count)]),
                ),
                cones=Cones.none(width),
                labels=np.arange(width),
            ),
            deadline,
        )
        self._first_point = width
        self._points: list[tuple[int, int]] = []
        """These are the node and the pattern of each generated column."""
        self.duals, self._node_duals = duals, np.full(count, np.inf)
        self._max_step = _TRUST * (np.abs(duals) + np.abs(duals).sum() / max(len(duals), 1) + 1.0)
        self._objective, self._slack_used = math.inf, True
        self._x = np.empty(0)

    @property
    def value(self) -> float:
        """No bound from prices can exceed this cost of the best mix so far."""
        return math.inf if self._slack_used else self._objective

    def price_all(self) -> float:
        """Find each node's best pattern at the present prices, and return the bound from them."""
        shortfall = 0.0
        for index, node in enumerate(self._tables):
            self._reprice(index)
            best = node.table.best()
            if best is None:
                return math.inf
            shortfall += self._add_point(index, best)
        return self._objective + shortfall if math.isfinite(self._objective) else -math.inf

    def reoptimise(self, tolerance: float) -> None:
        """Re-solve with new points from the patterns in use alone, until they stop paying."""
        self._lp.set_costs(
            self._slacks, np.concatenate([self.duals + self._max_step, self._max_step - self.duals])
        )
        in_use: set[tuple[int, int]] = set()
        for _ in range(_MAX_CHEAP_ROUNDS):
            self._solve()
            in_use |= self.patterns_in_use()
            for index in range(len(self._tables)):
                self._reprice(index)
            gain = np.zeros(len(self._tables))
            for index, pattern in sorted(in_use):
                self._tables[index].table.refine(pattern)
                gain[index] = min(gain[index], self._add_point(index, pattern))
            if -gain.sum() <= tolerance:
                break
        if self._slack_used:
            is_at_limit = self._x[self._slacks].reshape(2, -1).sum(axis=0) > _IN_USE
            self._max_step *= np.where(is_at_limit, 3, 1)

    def patterns_in_use(self) -> set[tuple[int, int]]:
        """Return the nodes and patterns that have a weight in the master's solution."""
        used = np.flatnonzero(self._x[self._first_point :] > _IN_USE)
        return {self._points[column] for column in used.tolist()}

    def _solve(self) -> None:
        x = self._lp.solve()
        if x is None:
            raise SolveError("HiGHS found no prices, although slacks make any mix feasible")
        self._x, self._objective = x, self._lp.objective
        self._slack_used = bool(x[self._slacks].max(initial=0.0) > _IN_USE)
        self.duals, self._node_duals = np.split(self._lp.row_duals, [self._row_count])

    def _reprice(self, index: int) -> None:
        node = self._tables[index]
        priced = self._own_costs[index] - self.duals @ self._usage[index]
        node.table.reprice(priced / node.weight_h)

    def _add_point(self, index: int, pattern: int) -> float:
        """Add a pattern's solved point if it would pay, and return its reduced cost."""
        node = self._tables[index]
        reduced_cost = node.weight_h * node.table.costs[pattern] - self._node_duals[index]
        if reduced_cost < -1e-9 * abs(node.table.costs[pattern]):
            point = node.table.points[pattern]
            usage = self._usage[index] @ point
            rows = np.flatnonzero(np.abs(usage) > 1e-9)
            self._lp.add_column(
                float(self._own_costs[index] @ point),
                np.append(rows, self._row_count + index),
                np.append(usage[rows], 1.0),
            )
            self._points.append((index, pattern))
        return float(reduced_cost)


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
