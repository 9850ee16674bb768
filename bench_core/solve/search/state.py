"""The state of one solve: the incumbent, the best bound so far, and the time left."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..backends.deadline import Deadline
from ..backends.interface import Answer, Request, Role, Solver

if TYPE_CHECKING:
    from ...program.matrices import Floats, Program

# Cones and cuts are met to a tolerance, so no smaller gap can be proved.
LEAST_GAP = 1e-6
# A solver that meets cones to its own tolerance can prove a bound this far below the true cost.
TOLERANCE_GAP = 1e-4
# A solver's value up to this is taken for 0.
NEGLIGIBLE = 1e-8
# A value this near to a whole number is taken for it.
INTEGRAL = 1e-6
# A solve may pass its limit by the larger of these.
_OVERTIME_S, _OVERTIME_SHARE = 1.0, 0.05


def relative_gap(cost: float, bound: float) -> float:
    if not math.isfinite(cost - bound):
        return math.inf
    return float(max(cost - bound, 0.0) / max(abs(cost), 1.0))


@dataclass
class Search:
    solver: Solver
    gap: float
    time_limit_s: float
    write_log: Callable[[str], None] = lambda text: None
    conic_solver: str = "clarabel"
    keep_schedule: Callable[[Floats], None] = lambda x: None
    keep_bound: Callable[[float], None] = lambda bound: None
    """These two store each improvement, so that it outlives the process. `x` may be wider."""

    x: Floats | None = None
    """The incumbent is the best schedule so far."""
    cost: float = math.inf
    bound: float = -math.inf
    is_exhausted: bool = False
    """This is set when a local search had nothing more to try, though it had time left."""
    started: float = field(default_factory=time.perf_counter)
    reserved_s: float = 0.0
    """This much of the limit is kept for the work that follows the search."""

    @property
    def remaining_s(self) -> float:
        return self.deadline.ends - time.perf_counter()

    @property
    def deadline(self) -> Deadline:
        return Deadline(self.started + self.time_limit_s - self.reserved_s)

    def overtime(self, share: float = 0.4) -> Deadline:
        """Return a deadline for finishing a schedule in hand, with this share of the overtime."""
        overtime_s = max(_OVERTIME_S, _OVERTIME_SHARE * self.time_limit_s)
        return Deadline(self.deadline.ends + share * overtime_s)

    @property
    def target_gap(self) -> float:
        """This is a little under the gap asked for, as the rule for ties may add to the cost."""
        return max(self.gap - LEAST_GAP, LEAST_GAP)

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf and self.x is None

    @property
    def is_closed(self) -> bool:
        return self.is_infeasible or self.is_closed_by(self.bound)

    def is_closed_by(self, bound: float) -> bool:
        return relative_gap(self.cost, bound) <= self.target_gap

    @property
    def is_over(self) -> bool:
        return self.is_closed or self.remaining_s <= 0

    def offer(self, x: Floats, cost: float) -> None:
        """Make a point that meets every constraint the incumbent, if it is cheaper."""
        if cost < self.cost:
            self.x, self.cost = x, cost
            self.keep_schedule(x)

    def take_schedule(self, other: Search, width: int | None = None) -> None:
        """Offer the incumbent of another search, cut to so many columns."""
        if other.x is not None:
            self.offer(other.x[:width], other.cost)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.keep_bound(min(bound, self.cost))
        self.bound = float(min(max(self.bound, bound), self.cost))

    def of_restriction(self, time_share: float) -> Search:
        """Start a search of a restricted problem, whose schedules count and whose bounds do not."""
        limit_s = self.time_limit_s - (1 - time_share) * max(self.remaining_s, 0.0)
        return replace(self.without_bounds(), time_limit_s=limit_s, x=None, cost=math.inf)

    def of_relaxation(self, time_share: float) -> Search:
        """Start a search of a relaxed problem, whose bounds count and whose schedules do not."""
        side = self.of_restriction(time_share)
        return replace(side, keep_schedule=lambda x: None, keep_bound=self.keep_bound)

    def for_at_most(self, seconds: float) -> Search:
        """Go on in a copy that stops after this time, if that is sooner."""
        return replace(self, time_limit_s=self.time_limit_s - max(self.remaining_s - seconds, 0.0))

    def without_bounds(self) -> Search:
        """Go on in a copy, for a heuristic whose bounds prove nothing."""
        return replace(self, keep_bound=lambda bound: None)

    def note(self, event: str) -> None:
        elapsed = time.perf_counter() - self.started
        self.write_log(
            f"[stabench {elapsed:.2f} s] {event}; cost {self.cost:.9g}, bound {self.bound:.9g}\n"
        )

    def run_solver(
        self,
        program: Program,
        gap: float,
        start: Floats | None = None,
        found: Callable[[Floats, float], None] = lambda x, bound: None,
        *,
        role: Role = "whole",
    ) -> Answer:
        request = Request(gap, max(self.remaining_s, 0.0), start, self.write_log, found, role)
        return self.solver.solve(program, request)
