"""One node's cost under each pattern of its binaries, worked out only where it is wanted."""

from __future__ import annotations

import math

import numpy as np

from ...program.matrices import Cut, Floats, Indices, Mask, Program, Rows
from ..backends.deadline import Deadline
from ..search.relaxation import Relaxation, has_many_cones

_TOLERANCE = 1e-6
_NOTABLE_RISE = 0.01
_POINTS_WITH_CUTS = 6
_ROUGH_ROUNDS = 3


def enumerate_patterns(program: Program, binaries: Indices, most: int) -> Floats:
    """The patterns that the bounds and the rows on binaries alone allow.

    They cover as many of the first `binaries` as keeps them within `most`.
    """
    others = np.ones(program.width)
    others[binaries] = 0.0
    rows = program.rows.take(abs(program.rows.matrix) @ others == 0)
    matrix = rows.matrix[:, binaries].toarray()
    patterns = np.empty((1, 0))
    for place, column in enumerate(binaries):
        values = [v for v in (0.0, 1.0) if program.lower[column] <= v <= program.upper[column]]
        longer = np.column_stack(
            [np.repeat(patterns, len(values), axis=0), np.tile(values, len(patterns))]
        )
        so_far, later = longer @ matrix[:, : place + 1].T, matrix[:, place + 1 :]
        can_fit = (so_far + np.minimum(later, 0).sum(axis=1) <= rows.upper + _TOLERANCE) & (
            so_far + np.maximum(later, 0).sum(axis=1) >= rows.lower - _TOLERANCE
        )
        longer = longer[can_fit.all(axis=1)]
        if len(longer) > most:
            break
        patterns = longer
    return patterns


class PatternTable:
    """`costs` are lower bounds, infinite for an infeasible pattern, and true where `is_exact`.

    The node's optimal cost is convex in its relaxed binaries. So the duals of any one solve bound
    every other pattern, and most patterns are never solved.
    """

    def __init__(
        self,
        program: Program,
        binaries: Indices,
        patterns: Floats,
        conic_solver: str | None,
        deadline: Deadline,
    ) -> None:
        """With no `conic_solver`, a few rounds of cuts count as exact, as prices allow."""
        self.binaries, self.patterns = binaries, patterns
        self.costs = np.full(len(patterns), -math.inf)
        self.is_exact: Mask = np.zeros(len(patterns), dtype=bool)
        self.points: dict[int, Floats] = {}
        self.solve_count = 0
        conic = conic_solver if has_many_cones(program, 1) else None
        self.relaxation = Relaxation(program, conic, deadline)
        self._rounds = None if conic_solver else _ROUGH_ROUNDS
        self.relaxation.tighten(rounds=3)
        deadline.left_s()
        self._learn_from_lp()

    def improve(self, pattern: int) -> None:
        """Make one entry exact, unless it soon proves notably dearer than it seemed."""
        seemed = self.costs[pattern]
        self.refine(pattern, seemed + _NOTABLE_RISE * max(abs(seemed), 1.0))

    def refine(self, pattern: int, cutoff: float = math.inf) -> None:
        """Make one entry exact, or raise it to at least `cutoff`."""
        if self.is_exact[pattern]:
            return
        self.solve_count += 1
        lp = self.relaxation.lp
        lp.set_bounds(self.binaries, self.patterns[pattern], self.patterns[pattern])
        x = self.relaxation.solve(cutoff, self._rounds)
        self._learn_from_lp()
        if x is not None:
            self.costs[pattern], self.points[pattern] = self.relaxation.program.objective(x), x
            self.is_exact[pattern] = True
        elif lp.objective < cutoff:
            self.costs[pattern], self.is_exact[pattern] = math.inf, True
        else:
            self.costs[pattern] = lp.objective

    def best(self) -> int | None:
        """The cheapest pattern, made exact. None if none is feasible."""
        while len(self.costs) and self.costs[pattern := int(self.costs.argmin())] < math.inf:
            if self.is_exact[pattern]:
                return pattern
            rival = self.costs[self.is_exact].min(initial=math.inf)
            self.refine(pattern, rival + _TOLERANCE * max(abs(rival), 1.0))
        return None

    def reprice(self, cost: Floats) -> None:
        """Change the node's objective. Entries fall by the most that the change could gain."""
        program = self.relaxation.program
        change = cost - program.cost
        self.costs += self.patterns @ change[self.binaries]
        change[self.binaries] = 0.0
        if (moved := np.abs(change) > 0).any():
            self.costs += change[moved] @ np.where(change > 0, program.lower, program.upper)[moved]
            self.costs[np.isnan(self.costs)] = math.inf
            self.is_exact = self.costs == math.inf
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
        return covered | (most < least - _TOLERANCE * max(1.0, abs(least)))
