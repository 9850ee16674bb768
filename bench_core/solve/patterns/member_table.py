"""What the tables of a group's members have in common, with prices on their links or without."""

from __future__ import annotations

import math
from functools import cached_property

from ...program.matrices import Floats
from ..backends.deadline import Deadline
from .dual_bounds import GroupBounds, raise_entries
from .group_lp import GroupLp
from .own_binaries import History, OwnSearch, Point, Settle
from .rounding import Rounding
from .table import Table

ROUGH_ROUNDS = 3


class MemberTable(Table):
    """Its entries lie in the group's `bounds`, so each solve raises the other members' too."""

    def __init__(self, member: int, bounds: GroupBounds, lp: GroupLp, history: History) -> None:
        costs, is_exact = bounds.costs[member], bounds.is_exact[member]
        super().__init__(lp.group.binaries, bounds.patterns, costs, is_exact)
        self._member, self._bounds, self._lp, self._history = member, bounds, lp, history
        self._width, self.own_binaries = lp.group.columns.shape[1], lp.group.own_binaries
        self.found: dict[int, Point] = {}
        """By pattern, this is the last point that a search of the own binaries gave."""

    @property
    def deadline(self) -> Deadline:
        return self._lp.lp.deadline

    def limit_to(self, deadline: Deadline) -> None:
        self._lp.lp.deadline = deadline

    def bound_all(self) -> None:
        """Give each entry a finite bound, by a few solves with the binaries relaxed."""
        if (self.costs == -math.inf).any():
            self._lp.load(self._member, None)
            bound = self._lp.solve_within(self._lp.whole_box, rounds=ROUGH_ROUNDS)[1]
            raise_entries(self.costs, self.is_exact, bound)

    @cached_property
    def _rounding(self) -> Rounding:
        return Rounding(self._lp.group, self._member)

    def _branch(
        self, pattern: int, cutoff: float, settle: Settle | None = None
    ) -> tuple[Floats | None, float]:
        """Solve one entry by branching on the own binaries."""
        self._lp.load(self._member, self.patterns[pattern])
        search = OwnSearch(self._lp, self._rounding, self._history, cutoff, settle)
        cost, bounds = search.run(self.found.get(pattern))
        raise_entries(self._bounds.costs, self._bounds.is_exact, bounds)
        if search.best is None:
            return None, cost
        self.found[pattern] = search.best
        return search.best.x[: self._width], cost
