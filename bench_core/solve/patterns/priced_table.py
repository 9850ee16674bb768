"""The table of a node that has prices on its links, and so an LP of its own."""

from __future__ import annotations

import math

import numpy as np

from ...program.matrices import Cut, Floats, Indices, Mask, Program, Rows
from ..backends.deadline import Deadline
from ..search.relaxation import Relaxation
from .table import TOLERANCE, Table

_POINTS_WITH_CUTS = 6
_ROUGH_ROUNDS = 3


class PatternTable(Table):
    """A few rounds of cuts count as exact, as prices allow."""

    def __init__(
        self, program: Program, binaries: Indices, patterns: Floats, deadline: Deadline
    ) -> None:
        count = len(patterns)
        super().__init__(binaries, patterns, np.full(count, -math.inf), np.zeros(count, dtype=bool))
        self.relaxation = Relaxation(program, None, deadline)
        self.relaxation.tighten(_ROUGH_ROUNDS)
        deadline.left_s()
        self._learn_from_lp()

    def limit_to(self, deadline: Deadline) -> None:
        self.relaxation.lp.deadline = deadline

    def refine(self, pattern: int, cutoff: float = math.inf) -> None:
        if self.is_exact[pattern]:
            return
        self.solve_count += 1
        lp = self.relaxation.lp
        lp.set_bounds(self.binaries, self.patterns[pattern], self.patterns[pattern])
        x = self.relaxation.solve(cutoff, _ROUGH_ROUNDS)
        self._learn_from_lp()
        if x is not None:
            self.costs[pattern], self.points[pattern] = self.relaxation.program.objective(x), x
            self.is_exact[pattern] = True
        elif lp.objective < cutoff:
            self.costs[pattern], self.is_exact[pattern] = math.inf, True
        else:
            self.costs[pattern] = lp.objective

    def reprice(self, cost: Floats) -> None:
        """Change the node's objective. Entries fall by the most that the change could gain."""
        program = self.relaxation.program
        change = cost - program.cost
        self.costs += self.patterns @ change[self.binaries]
        change[self.binaries] = 0.0
        if (moved := np.abs(change) > 0).any():
            self.is_exact = self.costs == math.inf
            limits = np.where(change > 0, program.lower, program.upper)
            self.costs[~self.is_exact] += change[moved] @ limits[moved]
        self.relaxation.set_cost(cost)

    def useful_cuts(self, allowed: Mask) -> list[Cut]:
        """The cuts that are tight at the solved points of the cheapest allowed patterns."""
        solved = sorted((p for p in self.points if allowed[p]), key=lambda p: self.costs[p])
        cuts = self.relaxation.cuts
        rows = Rows.of_cuts(cuts, self.relaxation.program.width)
        nearest = set()
        for pattern in solved[:_POINTS_WITH_CUTS]:
            slack = rows.upper - rows.matrix @ self.points[pattern]
            nearest |= {
                *np.flatnonzero(slack < 1e-7)[-len(self.relaxation.program.cones) - 4 :].tolist()
            }
        return [cuts[index] for index in sorted(nearest)]

    def _learn_from_lp(self) -> None:
        lp = self.relaxation.lp
        if math.isfinite(lp.objective):
            slopes = lp.reduced_costs[self.binaries]
            solved_at = np.where(slopes > 0, lp.lower[self.binaries], lp.upper[self.binaries])
            bounds = lp.objective + (self.patterns - solved_at) @ slopes
            np.maximum(self.costs, bounds, out=self.costs, where=~self.is_exact)
        else:
            ruled_out = self._ruled_out() & ~self.is_exact
            self.costs[ruled_out], self.is_exact[ruled_out] = math.inf, True

    def _ruled_out(self) -> Mask:
        """The patterns that the LP's present infeasibility extends to."""
        lp = self.relaxation.lp
        lower, upper = lp.lower[self.binaries], lp.upper[self.binaries]
        covered = np.asarray(((self.patterns >= lower) & (self.patterns <= upper)).all(axis=1))
        proof = lp.infeasibility_proof()
        if proof is None:
            return covered
        combined, least = proof
        rest = np.where(np.abs(combined) > 1e-11, combined, 0.0)
        rest[self.binaries] = 0.0
        used = rest != 0
        most = rest[used] @ np.where(rest > 0, lp.upper, lp.lower)[used]
        most = most + self.patterns @ combined[self.binaries]
        return covered | (most < least - TOLERANCE * max(1.0, abs(least)))
