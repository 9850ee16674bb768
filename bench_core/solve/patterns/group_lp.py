"""A warm LP that can take the numbers of any node of a group, and keeps the cuts of all."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...program.cuts import RELATIVE_TOLERANCE, Support
from ...program.matrices import Cut, Floats, Mask
from ..backends.cutting_planes import cutting_planes
from ..backends.deadline import Deadline
from ..search.relaxation import AgeingRelaxation
from .dual_bounds import Box, Certificate, GroupBounds, certificate_of
from .node_group import NodeGroup, differing

# Cuts that no solve has used for this many visits are dropped, or the LP would grow ever slower.
_IDLE_VISITS = 10
_VISITS_PER_DROP = 5
# Rounds of cuts end once they raise the cost by less than this share of the gap.
_FLAT = 0.5
# A point that is kept must meet the cones to the first, and cuts stop at the second at the latest.
_NEARLY_MET, _ROUGHEST_CONES = 1e-4, 1e-5


class GroupLp(AgeingRelaxation):
    """It meets cones by cuts, and its duals raise the group's `bounds`."""

    def __init__(
        self, group: NodeGroup, bounds: GroupBounds, deadline: Deadline, gap: float
    ) -> None:
        self.group, self._bounds, self._member = group, bounds, 0
        self.gap = gap
        """A node's own binaries are solved to this share of its cost."""
        self._varying = differing(group.coefficients)
        self._varying_rows = np.union1d(differing(group.row_lower), differing(group.row_upper))
        self._objective = group.template.cost.copy()
        self._own_cuts: list[list[Cut]] = [[] for _ in group.nodes]
        """A node's cuts from plugins are in the LP only while that node is."""
        own = group.own_binaries
        self.whole_box = Box(group.lower[:, own].min(axis=0), group.upper[:, own].max(axis=0))
        program = group.template
        if any(group.separators):
            program = replace(program, separators=(*program.separators, self._separate))
        super().__init__(program, None, deadline, presolve=False)
        counts = group.is_linked | group.cost.any(axis=0)
        if np.isinf(group.upper - group.lower)[:, counts].any():
            self.last_used[:] = math.inf  # The first cuts may be all that keeps the LP bounded.

    def load(self, member: int, pattern: Floats | None) -> None:
        """Take a node's numbers, its own cuts and a pattern. None relaxes the pattern."""
        group, lp, objective = self.group, self.lp, self._bounds.objectives[member]
        if len(columns := np.flatnonzero(objective != self._objective)):
            lp.set_costs(columns, objective[columns])
            self._objective[:] = objective
        if member != self._member:
            self._switch_to(member)
        binaries = group.binaries
        if pattern is None:
            lp.set_bounds(binaries, group.lower[member, binaries], group.upper[member, binaries])
        else:
            lp.fix(binaries, pattern)

    def solve_within(
        self, box: Box, cutoff: float = math.inf, rounds: int | None = None
    ) -> tuple[Floats | None, float]:
        """Return the optimum and its cost, or None and a bound of at least `cutoff`.

        With `rounds`, an outer approximation's optimum will do.
        """
        self._keep_to(box)
        self.cone_tolerance = RELATIVE_TOLERANCE
        x = self.solve(cutoff) if rounds is None else self.solve_roughly(rounds, cutoff)
        self.raise_bounds()
        return x, self.lp.objective

    def solve_branch(self, box: Box, cutoff: float, rounds: int) -> Floats | None:
        """Solve with cuts for as long as they raise the cost. Entries stay as they are."""
        self._keep_to(box)
        self.cone_tolerance = min(max(self.gap / 10, RELATIVE_TOLERANCE), _ROUGHEST_CONES)
        before = -math.inf

        def cut_off(x: Floats) -> bool:
            nonlocal before
            gain, before = self.lp.objective - before, self.lp.objective
            return gain > _FLAT * self.gap * self.size_of(x) and self.cut_off(x)

        return cutting_planes(lambda: self._solve_lp(cutoff), cut_off, rounds, "stop")

    def cut_off_far(self, x: Floats) -> bool:
        """Add cuts unless the point nearly meets every constraint, and say whether it did."""
        self.cone_tolerance = _NEARLY_MET
        return self.cut_off(x)

    def bounds_within(self, box: Box) -> Floats:
        """Return what the last solve shows of each entry, were its own binaries in the box."""
        if (certificate := self._certificate()) is None:
            return np.full(self._bounds.costs.shape, -math.inf)
        return self._bounds.within(box, self._member, certificate, self.cuts)

    def size_of(self, x: Floats) -> float:
        """Gaps are shares of this, the node's cost without any prices."""
        return max(abs(float(self.group.cost[self._member] @ x)), 1.0)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if own := [cut for cut in cuts if not isinstance(cut, Support)]:
            if not self._own_cuts[self._member]:
                self.raise_bounds()  # These are the last duals that surely hold at other nodes.
            self._own_cuts[self._member] += own
        super().add_cuts(cuts)

    def _separate(self, value_of: Callable[[int], float]) -> Iterable[Cut]:
        return self.group.own_cuts(self._member, value_of)

    def _keep_to(self, box: Box) -> None:
        self.clock += 1
        if self.clock % _VISITS_PER_DROP == 0:
            self.drop_cuts(self.older_than(_IDLE_VISITS) & ~self._is_own())
        if len(own := self.group.own_binaries):
            lower, upper = self.group.lower[self._member, own], self.group.upper[self._member, own]
            self.lp.set_bounds(own, np.maximum(box.lower, lower), np.minimum(box.upper, upper))

    def _switch_to(self, member: int) -> None:
        group, lp, entries, rows = self.group, self.lp, self._varying, self._varying_rows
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

    def _certificate(self) -> Certificate | None:
        if certificate := certificate_of(self):
            self.mark_used(certificate.cuts)
        return certificate

    def raise_bounds(self) -> None:
        if certificate := self._certificate():
            self._bounds.apply(self._member, certificate, self.cuts)
