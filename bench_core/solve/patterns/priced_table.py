"""The tables of nodes that have prices on their links. Each has an LP of its own, to stay warm."""

from __future__ import annotations

import math

import numpy as np

from ...program.matrices import Cut, Floats, Mask, Rows
from ..backends.deadline import Deadline
from .dual_bounds import GroupBounds, raise_entries
from .group_lp import GroupLp
from .member_table import MemberTable
from .node_group import NodeGroup
from .own_binaries import History, OwnSearch, Point

_POINTS_WITH_CUTS = 6
_BRIEF_BRANCHES = 15


def priced_tables(
    group: NodeGroup, patterns: Floats, allowed: Mask, deadline: Deadline, gap: float
) -> list[PricedTable]:
    bounds, history = GroupBounds(group, patterns, allowed), History(len(group.own_binaries))
    return [
        PricedTable(member, bounds, GroupLp(group, bounds, deadline, gap), history)
        for member in range(len(group.nodes))
    ]


class PricedTable(MemberTable):
    """An entry counts as exact after a few rounds of cuts, since prices need only a bound."""

    @property
    def objective(self) -> Floats:
        return np.asarray(self._bounds.objectives[self._member, : self._width])

    def reprice(self, cost: Floats) -> None:
        objective = self._bounds.objectives[self._member].copy()
        objective[: self._width] = cost
        self._bounds.reprice(self._member, objective)

    def set_gap(self, gap: float) -> None:
        """From now on, settle the own binaries to this share of the cost."""
        if gap < self._lp.gap and len(self.own_binaries):
            self.is_exact[:] = self.costs == math.inf
        self._lp.gap = gap

    def rounded(self, x: Floats) -> tuple[Floats, Floats]:
        """Round the own binaries in a mix of points. Also return how much each breaks its rows."""
        return self._rounding.nearest(x)

    def point_like(self, pattern: int, guide: Point) -> Point | None:
        """Return a good point at the present prices, with no search of the own binaries."""
        self._lp.load(self._member, self.patterns[pattern])
        return OwnSearch(self._lp, self._rounding, self._history).follow(guide)

    def try_briefly(self, cutoff: float) -> None:
        """Look for points under the cutoff among the likeliest patterns, with little effort."""
        is_tried, left = np.zeros(len(self.costs), dtype=bool), _BRIEF_BRANCHES
        while left > 0 and (costs := np.where(is_tried, math.inf, self.costs)).min() < cutoff:
            is_tried[pattern := int(costs.argmin())] = True
            self._lp.load(self._member, self.patterns[pattern])
            search = OwnSearch(self._lp, self._rounding, self._history, cutoff)
            bounds = search.try_briefly(self.found.get(pattern), left)
            raise_entries(self._bounds.costs, self._bounds.is_exact, bounds)
            left -= search.branches
            if search.best is not None:
                self.found[pattern] = search.best
                cutoff = float(self.objective @ search.best.x[: self._width])

    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        return self._branch(pattern, cutoff)

    def useful_cuts(self, allowed: Mask) -> list[Cut]:
        """Return the cuts that are tight at the solved points of the cheapest allowed patterns."""
        solved = sorted((p for p in self.found if allowed[p]), key=lambda p: self.costs[p])
        cuts, program = self._lp.cuts, self._lp.program
        rows, nearest = Rows.of_cuts(cuts, program.width), set[int]()
        for pattern in solved[:_POINTS_WITH_CUTS]:
            tight = np.flatnonzero(rows.upper - rows.matrix @ self.found[pattern].x < 1e-7)
            nearest.update(tight[-len(program.cones) - 4 :].tolist())
        return self._lp.group.on_own_columns(self._member, [cuts[at] for at in sorted(nearest)])
