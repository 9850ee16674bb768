"""One node's cost under each pattern of its binaries, worked out only where it is wanted."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from ...program.matrices import Floats, Indices, Mask
from ..backends.deadline import Deadline

_TOLERANCE = 1e-6


class Table(ABC):
    """`costs` are lower bounds, infinite for an infeasible pattern, and true where `is_exact`.

    The node's optimal cost is convex in its relaxed binaries. So the duals of any one solve bound
    every other pattern, and most patterns are never solved.
    """

    def __init__(self, binaries: Indices, patterns: Floats, costs: Floats, is_exact: Mask) -> None:
        self.binaries, self.patterns = binaries, patterns
        self.costs, self.is_exact = costs, is_exact
        self.points: dict[int, Floats] = {}
        self.solve_count = 0
        self.screens = False
        """This says whether `screen` ever does anything."""

    def refine(self, pattern: int, cutoff: float = math.inf) -> None:
        """Make one entry exact, or raise it to at least `cutoff`."""
        if self.is_exact[pattern]:
            return
        self.solve_count += 1
        x, cost = self._solve(pattern, cutoff)
        self.costs[pattern], self.is_exact[pattern] = cost, x is not None or cost == math.inf
        if x is not None:
            self.points[pattern] = x

    def screen(self, pattern: int) -> bool:
        """Raise one entry by a step far cheaper than `refine`. Say if one was left to take."""
        return False

    @abstractmethod
    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        """Return the node's optimum and its cost, or None and a bound of at least `cutoff`."""

    @abstractmethod
    def limit_to(self, deadline: Deadline) -> None:
        """Make later solves raise TimeoutError past the deadline."""

    def best(self, among: Indices, cutoff: float = math.inf) -> int:
        """Return the cheapest of these patterns, which is exact unless it reaches `cutoff`."""
        while True:
            costs, is_exact = self.costs[among], self.is_exact[among]
            cheapest = int(costs.argmin())
            if is_exact[cheapest] or costs[cheapest] >= cutoff:
                return int(among[cheapest])
            rival = costs[is_exact].min(initial=math.inf)
            self.refine(
                int(among[cheapest]), min(rival + _TOLERANCE * max(abs(rival), 1.0), cutoff)
            )
