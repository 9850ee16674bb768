"""Strategy `patterns` where nothing continuous links nodes.

The master then holds commitment and weights alone, and pays each pattern's table entry. Whatever
it picks is made exact, until it picks nothing else.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Floats, Indices, Program
from ..backends.highs import LinearProgram
from ..search.state import Search
from .assembly import NodeTable, limit_to, with_weights

_PICKED = 1e-6


class SeparableMaster:
    def __init__(self, problem: Problem, tables: list[NodeTable], search: Search) -> None:
        self._whole, self._tables, self._search = problem.program, tables, search
        self._columns = np.flatnonzero(problem.in_pattern | ~problem.columns.local)
        links = problem.program.part(
            self._columns, np.flatnonzero(~problem.rows.local), np.empty(0, np.intp), ()
        )
        # A binary's own cost is in its node's table.
        cost = np.where(problem.columns.local[self._columns], 0.0, links.cost)
        links = replace(links, cost=cost)
        self._master, self._weights = with_weights(
            links, tables, [node.table.patterns for node in tables]
        )
        self._all_weights = np.concatenate(self._weights)
        self._lp = LinearProgram(self._master, search.deadline)
        self._best: Floats | None = None

    def solve(self) -> None:
        search = self._search
        relaxed = self._solve_relaxation()
        search.note(f"relaxed master, {self._solve_count()} patterns solved")
        if relaxed is None:
            return
        if np.abs(relaxed - relaxed.round())[self._master.integer].max(initial=0.0) < _PICKED:
            self._offer(relaxed)
        root_bound, reduced_costs = self._lp.objective, self._lp.reduced_costs[self._all_weights]
        root_costs = self._priced_master().cost[self._all_weights]

        while not search.is_over:
            master = self._priced_master()
            # A pattern whose reduced cost alone exceeds the gap is in no better schedule.
            excess = reduced_costs + master.cost[self._all_weights] - root_costs
            hopeless = excess > search.cost - root_bound + _PICKED * abs(root_bound)
            master.upper[self._all_weights[hopeless]] = 0.0
            answer = search.run_solver(
                master, search.target_gap / 2, self._best, role="pattern master"
            )
            search.raise_bound(answer.bound)
            if answer.x is None:
                return
            limit_to(self._tables, search.overtime())
            learned = self._learn(answer.x, exactly=True)
            self._offer(answer.x)
            search.note(f"master, {self._solve_count()} patterns solved")
            if not learned:
                return

    def _solve_relaxation(self) -> Floats | None:
        """The relaxed master's optimum over exact entries. None if infeasible or out of time."""
        weights, search = self._all_weights, self._search
        while search.remaining_s > 0:
            master = self._priced_master()
            self._lp.set_costs(weights, master.cost[weights])
            self._lp.set_bounds(weights, master.lower[weights], master.upper[weights])
            x = self._lp.solve()
            search.raise_bound(self._lp.objective)
            if x is None or not self._learn(x, exactly=False):
                return x
        return None

    def _priced_master(self) -> Program:
        costs = np.concatenate([node.weight_h * node.table.costs for node in self._tables])
        cost, upper = self._master.cost.copy(), self._master.upper.copy()
        cost[self._all_weights] = np.where(costs < math.inf, costs, 0.0)
        upper[self._all_weights] = costs < math.inf
        return replace(self._master, cost=cost, upper=upper)

    def _picks(self, x: Floats) -> list[Indices]:
        return [np.flatnonzero(x[weights] > _PICKED) for weights in self._weights]

    def _learn(self, x: Floats, *, exactly: bool) -> bool:
        """Work on the entries that `x` picks and that are not exact. Say whether there were any."""
        learned = False
        for node, picks in zip(self._tables, self._picks(x), strict=True):
            for pattern in picks[~node.table.is_exact[picks]].tolist():
                (node.table.refine if exactly else node.table.improve)(pattern)
                learned = True
        return learned

    def _offer(self, master_x: Floats) -> None:
        x = np.empty(self._whole.width)
        x[self._columns] = master_x[: len(self._columns)]
        for node, weights in zip(self._tables, self._weights, strict=True):
            point = node.table.points.get(int(master_x[weights].argmax()))
            if point is None:
                return
            x[node.columns] = point
        x[self._whole.integer] = x[self._whole.integer].round()
        if self._whole.objective(x) < self._search.cost:
            self._best = master_x
            self._search.offer(x, self._whole.objective(x))

    def _solve_count(self) -> int:
        return sum(table.solve_count for table in {node.table for node in self._tables})
