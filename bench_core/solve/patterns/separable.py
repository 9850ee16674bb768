"""Strategy `patterns` where nothing continuous links nodes.

The master then holds commitment and weights alone, and pays each pattern's table entry. Whatever
it picks is made exact, until it picks nothing else.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Floats
from ..backends.highs import LinearProgram
from ..search.state import INTEGRAL, Search
from .assembly import NodeTable, limit_to, with_weights
from .branching import branch
from .table import Table

_PICKED = 1e-6


class SeparableMaster:
    def __init__(
        self, problem: Problem, tables: Sequence[NodeTable[Table]], search: Search
    ) -> None:
        self._whole, self._tables, self._search = problem.program, tables, search
        self._columns = np.flatnonzero(problem.in_pattern | ~problem.columns.local)
        links = problem.program.part(
            self._columns, np.flatnonzero(~problem.rows.local), np.empty(0, np.intp), ()
        )
        # A binary's own cost is in its node's table.
        cost = np.where(problem.columns.local[self._columns], 0.0, links.cost)
        self._live = [np.flatnonzero(node.table.costs < math.inf) for node in tables]
        patterns = [node.table.patterns[own] for node, own in zip(tables, self._live, strict=True)]
        self._master, weights = with_weights(replace(links, cost=cost), tables, patterns)
        self._weights, self._patterns = np.concatenate(weights), np.concatenate(self._live)
        self._nodes = np.repeat(np.arange(len(tables)), [len(own) for own in weights])
        self._weight_h = np.array([node.weight_h for node in tables])
        self._integers = np.flatnonzero(self._master.integer)
        self._importance = self._weight_h[problem.columns.node[self._columns[self._integers]]]
        self._lp = LinearProgram(self._master, search.deadline)
        self._entries = np.full(len(self._weights), math.nan)
        """These are the tables' entries as the master has them, one per weight."""
        self._best: Floats | None = None

    def solve(self) -> None:
        search, weights = self._search, self._weights
        is_solved = self._solve_relaxation()
        search.note(f"relaxed master, {self._solve_count()} patterns solved")
        if not is_solved or search.is_closed:
            return
        root_bound, reduced_costs = self._lp.objective, self._lp.reduced_costs[weights]
        root_costs = self._master.cost[weights]
        branch(self._lp, self._integers, self._importance, search, self._check_costs)
        search.note(f"branched, {self._solve_count()} patterns solved")

        while not search.is_over:
            self._update()
            # A pattern whose reduced cost alone exceeds the gap is in no better schedule.
            excess = reduced_costs + self._master.cost[weights] - root_costs
            is_ruled_out = excess > search.cost - root_bound + _PICKED * abs(root_bound)
            master = replace(self._master, upper=self._master.upper.copy())
            master.upper[weights[is_ruled_out]] = 0.0
            answer = search.run_solver(
                master, search.target_gap / 2, self._best, role="pattern master"
            )
            search.raise_bound(answer.bound)
            if answer.x is None:
                return
            limit_to(self._tables, search.overtime())
            was_refined = self._refine_picks(answer.x, exactly=True)
            self._offer(answer.x)
            search.note(f"master, {self._solve_count()} patterns solved")
            if not was_refined:
                return

    def _solve_relaxation(self) -> bool:
        """Solve until it picks exact entries alone. Return False if infeasible or out of time."""
        search = self._search
        self._update()
        while search.remaining_s > 0:
            x = self._lp.solve()
            search.raise_bound(self._lp.objective)
            if x is None:
                return False
            if self._check_costs(x):
                return True
        return False

    def _check_costs(self, x: Floats) -> bool:
        """Say whether the LP's cost of `x` is the true one. If it is not, update the LP."""
        self._refine_picks(x, exactly=False)
        values, picked = x[self._integers], x[self._weights] > _PICKED
        if np.abs(values - values.round()).max(initial=0.0) <= INTEGRAL:
            self._offer(x)
        before = self._entries[picked]
        is_exact = all(table.is_exact[pattern] for table, pattern, _ in self._picks(x))
        self._update()
        return is_exact and bool((self._entries[picked] == before).all())

    def _update(self) -> None:
        """Give the master the tables' present entries."""
        pairs = zip(self._tables, self._live, strict=True)
        entries = np.concatenate([node.table.costs[own] for node, own in pairs])
        changed = np.flatnonzero(entries != self._entries)
        self._entries, columns = entries, self._weights[changed]
        costs = self._weight_h[self._nodes[changed]] * entries[changed]
        cost, upper = self._master.cost.copy(), self._master.upper.copy()
        cost[columns], upper[columns] = np.where(costs < math.inf, costs, 0.0), costs < math.inf
        self._master = replace(self._master, cost=cost, upper=upper)
        self._lp.set_costs(columns, cost[columns])
        closed = columns[costs == math.inf]
        self._lp.fix(closed, upper[closed])

    def _picks(self, x: Floats) -> list[tuple[Table, int, float]]:
        """Return each picked pattern with its table, and the master's entry for it."""
        return [
            (self._tables[self._nodes[pick]].table, int(self._patterns[pick]), self._entries[pick])
            for pick in np.flatnonzero(x[self._weights] > _PICKED).tolist()
        ]

    def _refine_picks(self, x: Floats, *, exactly: bool) -> bool:
        """Work on the entries that `x` picks and that are not exact. Say whether there were any."""
        unknown = [pick for pick in self._picks(x) if not pick[0].is_exact[pick[1]]]
        for table, pattern, assumed in unknown:
            if exactly:
                table.refine(pattern)
            else:
                table.improve(pattern, assumed)
        return bool(unknown)

    def _offer(self, master_x: Floats) -> None:
        x = np.empty(self._whole.width)
        x[self._columns] = master_x[: len(self._columns)]
        chosen = self._patterns[master_x[self._weights] > 0.5].tolist()
        for node, pattern in zip(self._tables, chosen, strict=True):
            if (point := node.table.points.get(pattern)) is None:
                return
            x[node.columns] = point
        x[self._whole.integer] = x[self._whole.integer].round()
        if self._whole.objective(x) < self._search.cost:
            self._best = master_x
            self._search.offer(x, self._whole.objective(x))

    def _solve_count(self) -> int:
        return sum(table.solve_count for table in {node.table for node in self._tables})
