"""The state of one solve: the best schedule and bound so far, and the time left."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ...program.matrices import Floats, Program
from ..backends.deadline import Deadline
from ..backends.interface import Answer, Request, Role, Solver

# Cones and cuts are met to a tolerance, so no smaller gap can be proved.
LEAST_GAP = 1e-6
# A solver that meets cones to its own tolerance can prove a bound this far below the true cost.
TOLERANCE_GAP = 1e-4
DUST = 1e-8
_OVERTIME_S, _OVERTIME_SHARE = 3.0, 0.1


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
    """Told of each improvement, so that it outlives the process. `x` may have more columns."""

    x: Floats | None = None
    cost: float = math.inf
    bound: float = -math.inf
    is_exhausted: bool = False
    """Whether a local search ended because it had nothing more to try, and not for lack of time."""
    started: float = field(default_factory=time.perf_counter)

    @property
    def remaining_s(self) -> float:
        return self.time_limit_s - (time.perf_counter() - self.started)

    @property
    def deadline(self) -> Deadline:
        return Deadline(self.started + self.time_limit_s)

    def overtime(self) -> Deadline:
        """For settling a schedule that is in hand, which the limit must not cost."""
        least_s = _OVERTIME_S + _OVERTIME_SHARE * self.time_limit_s
        return Deadline.after(max(self.remaining_s, least_s))

    @property
    def target_gap(self) -> float:
        """A little under the gap asked for, since the rule for ties may add to the cost."""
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
        """Record a point that meets every constraint."""
        if cost < self.cost:
            self.x, self.cost = x, cost
            self.keep_schedule(x)

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.keep_bound(min(bound, self.cost))
        self.bound = float(min(max(self.bound, bound), self.cost))

    def side_search(self, time_share: float) -> Search:
        """For a restriction of the problem, whose bounds say nothing of the whole."""
        limit_s = self.time_limit_s - (1 - time_share) * max(self.remaining_s, 0.0)
        return replace(
            self, time_limit_s=limit_s, x=None, cost=math.inf, keep_bound=lambda bound: None
        )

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
