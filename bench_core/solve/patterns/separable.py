"""Strategy `patterns` where nothing continuous links nodes.

The master then holds commitment and weights alone, and pays each pattern's table entry. Whatever
it picks is made exact, until it picks nothing else. Other links can be replaced by prices.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Floats, Indices, Mask
from ..backends.highs import LinearProgram
from ..search.state import INTEGRAL, Search
from .assembly import NodeTable, limit_to, with_weights
from .branching import branch
from .table import Table

_PICKED = 1e-6
_NOTABLE_RISE = 0.01


class _Options:
    """A node's patterns as the master sees them. Those with the same linked binaries are one."""

    def __init__(self, node: NodeTable[Table], is_linked: Mask) -> None:
        self.table, self.columns = node.table, node.columns
        labels = node.columns[node.table.binaries]
        self.binaries = labels[is_linked[labels]]
        self._live = np.flatnonzero(node.table.costs < math.inf)
        self.patterns, self._starts = node.table.patterns[self._live][:, is_linked[labels]], None
        if len(self.binaries) < len(labels) and len(self._live):
            seen = self.patterns
            order = np.lexsort([self._live, *seen.T])
            is_first = np.append(True, np.diff(seen[order], axis=0).any(axis=1))
            self._live, self.patterns = self._live[order], seen[order][is_first]
            self._starts = np.append(np.flatnonzero(is_first), len(order))

    def entries(self) -> Floats:
        costs = self.table.costs[self._live]
        return costs if self._starts is None else np.minimum.reduceat(costs, self._starts[:-1])

    def among(self, option: int) -> Indices:
        if self._starts is None:
            return self._live[option : option + 1]
        return self._live[self._starts[option] : self._starts[option + 1]]

    def cheapest(self, option: int) -> int:
        among = self.among(option)
        return int(among[0 if len(among) == 1 else self.table.costs[among].argmin()])


class SeparableMaster:
    def __init__(
        self,
        problem: Problem,
        tables: Sequence[NodeTable[Table]],
        search: Search,
        rows: Indices | None = None,
        offset: float = 0.0,
    ) -> None:
        """With `rows`, it keeps those links alone. `offset` is added to every cost."""
        self._whole, self._tables, self._search = problem.program, tables, search
        rows = np.flatnonzero(~problem.rows.local) if rows is None else rows
        self._screens = any(node.table.screens for node in tables)
        self._row_count, self._offset = len(rows), offset
        self._options = [_Options(node, problem.linked_columns) for node in tables]
        binaries = [node.binaries for node in self._options]
        self._columns = np.union1d(np.concatenate(binaries), np.flatnonzero(~problem.columns.local))
        links = problem.program.part(self._columns, rows, np.empty(0, np.intp), ())
        # A binary's own cost is in its node's table.
        cost = np.where(problem.columns.local[self._columns], 0.0, links.cost)
        links = replace(links, cost=cost).with_columns(np.array([offset]), np.ones(1), np.ones(1))
        self._master, weights = with_weights(links, binaries, [n.patterns for n in self._options])
        self._weights = np.concatenate(weights)
        self._picked = np.concatenate([np.arange(len(own)) for own in weights])
        self._nodes = np.repeat(np.arange(len(tables)), [len(own) for own in weights])
        self._weight_h = np.array([node.weight_h for node in tables])
        self._integers = np.flatnonzero(self._master.integer)
        self._importance = self._weight_h[problem.columns.node[self._columns[self._integers]]]
        self._lp = LinearProgram(self._master, search.deadline)
        self._entries = np.full(len(self._weights), math.nan)
        """These are the tables' entries as the master has them, one per weight."""
        self._best: Floats | None = None

    @property
    def duals(self) -> Floats:
        """These are the prices of its links, after `solve_relaxation`."""
        return self._lp.row_duals[: self._row_count]

    def solve(self) -> None:
        search, weights = self._search, self._weights
        if self._screens:
            # To settle a node's own binaries takes long, so the first to be settled are a schedule.
            self._screen_relaxation()
            self._branch()
            search.note(f"the relaxation's commitment, {self._solve_count()} patterns solved")
        is_solved = not search.is_closed and self.solve_relaxation()
        search.note(f"relaxed master, {self._solve_count()} patterns solved")
        if not is_solved or search.is_closed:
            return
        root_bound, reduced_costs = self._lp.objective, self._lp.reduced_costs[weights]
        root_costs = self._master.cost[weights]
        self._branch()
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
            was_refined = self._refine_picks(answer.x, math.inf)
            self._offer(answer.x)
            search.note(f"master, {self._solve_count()} patterns solved")
            if not was_refined:
                return

    def first_schedule(self) -> Floats | None:
        """After `solve_relaxation`, branch until there is any schedule."""
        search, self._search.gap = self._search, 1.0
        if search.x is None:
            self._branch()
        return search.x

    def solve_relaxation(self) -> bool:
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

    def _screen_relaxation(self) -> None:
        """Solve until it picks screened entries alone."""
        self._update()
        while (x := self._lp.solve()) is not None and self._screen_picks(x):
            self._search.raise_bound(self._lp.objective)
            self._update()

    def _branch(self) -> None:
        lp, integers = self._lp, self._integers
        branch(lp, integers, self._importance, self._search, self._check_costs)
        lp.set_bounds(integers, self._master.lower[integers], self._master.upper[integers])

    def _check_costs(self, x: Floats) -> bool:
        """Say whether the LP's cost of `x` is the true one. If it is not, update the LP."""
        if self._screen_picks(x):
            self._update()
            return False
        self._refine_picks(x, _NOTABLE_RISE)
        values, picks = x[self._integers], np.flatnonzero(x[self._weights] > _PICKED)
        if np.abs(values - values.round()).max(initial=0.0) <= INTEGRAL:
            self._offer(x)
        before = self._entries[picks]
        self._update()
        # A pick that is still not exact has risen.
        return bool((self._entries[picks] == before).all())

    def _picks(self, x: Floats) -> list[tuple[_Options, int, float]]:
        """Return each picked option with its node, and the master's entry for it."""
        return [
            (self._options[self._nodes[pick]], int(self._picked[pick]), self._entries[pick])
            for pick in np.flatnonzero(x[self._weights] > _PICKED).tolist()
        ]

    def _update(self) -> None:
        """Give the master the tables' present entries."""
        entries = np.concatenate([node.entries() for node in self._options])
        changed = np.flatnonzero(entries != self._entries)
        self._entries, columns = entries, self._weights[changed]
        costs = self._weight_h[self._nodes[changed]] * entries[changed]
        cost, upper = self._master.cost.copy(), self._master.upper.copy()
        cost[columns], upper[columns] = np.where(costs < math.inf, costs, 0.0), costs < math.inf
        self._master = replace(self._master, cost=cost, upper=upper)
        self._lp.set_costs(columns, cost[columns])
        closed = columns[costs == math.inf]
        self._lp.fix(closed, upper[closed])

    def _screen_picks(self, x: Floats) -> bool:
        picks = self._picks(x) if self._screens else []
        return sum(node.table.screen(node.cheapest(option)) for node, option, _ in picks) > 0

    def _refine_picks(self, x: Floats, rise: float) -> bool:
        """Make the picks exact, unless they prove dearer by this share. Say if any was not."""
        was_refined = False
        for node, option, assumed in self._picks(x):
            was_refined |= node.table.costs[pattern := node.cheapest(option)] > assumed
            if not node.table.is_exact[pattern]:
                was_refined = True
                node.table.best(node.among(option), assumed + rise * max(abs(assumed), 1.0))
        return was_refined

    def _offer(self, master_x: Floats) -> None:
        x = np.empty(self._whole.width)
        x[self._columns] = master_x[: len(self._columns)]
        chosen = self._picked[master_x[self._weights] > 0.5].tolist()
        for node, option in zip(self._options, chosen, strict=True):
            pattern = node.cheapest(option)
            if not node.table.is_exact[pattern] or node.table.costs[pattern] == math.inf:
                return
            x[node.columns] = node.table.points[pattern]
        x[self._whole.integer] = x[self._whole.integer].round()
        if (cost := self._whole.objective(x) + self._offset) < self._search.cost:
            self._best = master_x
            self._search.offer(x, cost)

    def _solve_count(self) -> int:
        return sum(table.solve_count for table in {node.table for node in self._tables})
