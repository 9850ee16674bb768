"""One node's cost under each pattern of its binaries, worked out only where it is wanted."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .program import Floats, Indices, Mask, Program
from .relaxation import Relaxation, has_many_cones

_TOLERANCE = 1e-6
_NOTABLE_RISE = 0.01


def enumerate_patterns(program: Program, binaries: Indices, most: int) -> Floats | None:
    """The patterns that the bounds and the rows on binaries alone allow. None if over `most`."""
    others = np.ones(program.width)
    others[binaries] = 0.0
    rows = program.rows.take(abs(program.rows.matrix) @ others == 0)
    matrix = rows.matrix[:, binaries].toarray()
    patterns = np.empty((1, 0))
    for place, column in enumerate(binaries):
        values = [v for v in (0.0, 1.0) if program.lower[column] <= v <= program.upper[column]]
        patterns = np.column_stack(
            [np.repeat(patterns, len(values), axis=0), np.tile(values, len(patterns))]
        )
        so_far, later = patterns @ matrix[:, : place + 1].T, matrix[:, place + 1 :]
        can_fit = (so_far + np.minimum(later, 0).sum(axis=1) <= rows.upper + _TOLERANCE) & (
            so_far + np.maximum(later, 0).sum(axis=1) >= rows.lower - _TOLERANCE
        )
        patterns = patterns[can_fit.all(axis=1)]
        if len(patterns) > most:
            return None
    return patterns


class PatternTable:
    """`costs` are lower bounds, infinite for an infeasible pattern, and true where `is_exact`.

    The node's optimal cost is convex in its relaxed binaries. So the duals of any one solve bound
    every other pattern, and most patterns are never solved.
    """

    def __init__(
        self, program: Program, binaries: Indices, patterns: Floats, conic_solver: str
    ) -> None:
        self.binaries, self.patterns = binaries, patterns
        self.costs = np.full(len(patterns), -math.inf)
        self.is_exact: Mask = np.zeros(len(patterns), dtype=bool)
        self.points: dict[int, Floats] = {}
        self.solve_count = 0
        self._is_conic, self._screened = has_many_cones(program, 1), set[int]()
        conic = conic_solver if self._is_conic else None
        self.relaxation = Relaxation(replace(program, offset=0.0), conic)
        self.relaxation.tighten(rounds=3)
        self._learn_from_lp()

    def improve(self, pattern: int) -> None:
        """Make one entry exact, unless a cheap look shows it to be dearer than it seemed."""
        if self._is_conic and not self.is_exact[pattern] and pattern not in self._screened:
            self._screened.add(pattern)
            seemed = self.costs[pattern]
            self._fix(pattern)
            self.relaxation.screen()
            self._learn_from_lp()
            if self.costs[pattern] > seemed + _NOTABLE_RISE * abs(seemed):
                return
        self.refine(pattern)

    def _fix(self, pattern: int) -> None:
        self.relaxation.lp.set_bounds(self.binaries, self.patterns[pattern], self.patterns[pattern])

    def refine(self, pattern: int) -> None:
        """Make one entry exact."""
        if self.is_exact[pattern]:
            return
        self.solve_count += 1
        self._fix(pattern)
        x = self.relaxation.solve()
        self._learn_from_lp()
        self.is_exact[pattern] = True
        if x is None:
            self.costs[pattern] = math.inf
        else:
            self.costs[pattern], self.points[pattern] = self.relaxation.program.objective(x), x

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
