"""One warm LP that takes the numbers of each node of a group in turn, and keeps the cuts of all."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...program.cuts import Support
from ...program.matrices import Cut, Floats, Mask
from ..backends.deadline import Deadline
from ..search.relaxation import AgeingRelaxation
from .dual_bounds import GroupBounds, certificate_of
from .node_group import NodeGroup, differing

# Cuts that no solve has used for this many visits are dropped, or the LP would grow ever slower.
_IDLE_VISITS = 20
_VISITS_PER_DROP = 5


class GroupLp(AgeingRelaxation):
    """It meets cones by cuts. Whatever it solves raises the group's `bounds`."""

    def __init__(self, group: NodeGroup, bounds: GroupBounds, deadline: Deadline) -> None:
        self._group, self._bounds, self._member = group, bounds, 0
        self._varying = differing(group.coefficients)
        self._varying_rows = np.union1d(differing(group.row_lower), differing(group.row_upper))
        self._varying_costs = differing(group.cost)
        self._own_cuts: list[list[Cut]] = [[] for _ in group.nodes]
        """A node's cuts from plugins are in the LP only while that node is."""
        program = group.template
        if any(group.separators):
            program = replace(program, separators=(*program.separators, self._separate))
        super().__init__(program, None, deadline, presolve=False)
        self.last_used[:] = math.inf  # The first cuts keep the LP bounded.

    def solve_pattern(
        self, member: int, pattern: Floats, cutoff: float, rounds: int | None = None
    ) -> tuple[Floats | None, float]:
        """Return a node's optimum and its cost, or None and a bound of at least `cutoff`.

        With `rounds`, an outer approximation's optimum will do.
        """
        self._visit(member)
        self.lp.fix(self._group.binaries, pattern)
        x = self.solve(cutoff) if rounds is None else self.solve_roughly(rounds, cutoff)
        self._raise_bounds()
        return x, self.lp.objective

    def relaxed_bound(self, member: int, rounds: int) -> float:
        """Bound all of a node's patterns, by a few solves with its binaries relaxed."""
        group, binaries = self._group, self._group.binaries
        self._visit(member)
        self.lp.set_bounds(binaries, group.lower[member, binaries], group.upper[member, binaries])
        self.solve_roughly(rounds)
        self._raise_bounds()
        return self.lp.objective

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if own := [cut for cut in cuts if not isinstance(cut, Support)]:
            if not self._own_cuts[self._member]:
                self._raise_bounds()  # These are the last duals that surely hold at other nodes.
            self._own_cuts[self._member] += own
        super().add_cuts(cuts)

    def _separate(self, value_of: Callable[[int], float]) -> Iterable[Cut]:
        return self._group.own_cuts(self._member, value_of)

    def _visit(self, member: int) -> None:
        """Load a node's numbers and its own cuts."""
        self.clock += 1
        if self.clock % _VISITS_PER_DROP == 0:
            self.drop_cuts(self.older_than(_IDLE_VISITS) & ~self._is_own())
        if member == self._member:
            return
        group, lp, entries, rows = self._group, self.lp, self._varying, self._varying_rows
        if len(columns := self._varying_costs):
            lp.set_costs(columns, group.cost[member, columns])
        lp.set_bounds(self.program.labels, group.lower[member], group.upper[member])
        lp.set_row_bounds(rows, group.row_lower[member, rows], group.row_upper[member, rows])
        columns = self.program.rows.matrix.indices[entries].astype(np.intp)
        lp.set_coefficients(group.entry_rows[entries], columns, group.coefficients[member, entries])
        if self._own_cuts[self._member]:
            self.drop_cuts(self._is_own())
        self._member = member
        super().add_cuts(self._own_cuts[member])

    def _is_own(self) -> Mask:
        return np.array([not isinstance(cut, Support) for cut in self.cuts], dtype=bool)

    def _raise_bounds(self) -> None:
        if certificate := certificate_of(self):
            self.mark_used(certificate.cuts)
            self._bounds.apply(self._member, certificate, self.cuts)
