"""One node's cost under each pattern of its binaries, worked out only where it is wanted."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from ...program.matrices import Floats, Indices, Mask, Program
from ..backends.deadline import Deadline

_TOLERANCE = 1e-6
_NOTABLE_RISE = 0.01


def enumerate_patterns(program: Program, binaries: Indices, most: int) -> Floats:
    """Return the patterns that the bounds and the rows on binaries alone allow.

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

    def refine(self, pattern: int, cutoff: float = math.inf) -> None:
        """Make one entry exact, or raise it to at least `cutoff`."""
        if self.is_exact[pattern]:
            return
        self.solve_count += 1
        x, cost = self._solve(pattern, cutoff)
        self.costs[pattern], self.is_exact[pattern] = cost, x is not None or cost == math.inf
        if x is not None:
            self.points[pattern] = x

    @abstractmethod
    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        """Return the node's optimum and its cost, or None and a bound of at least `cutoff`."""

    @abstractmethod
    def limit_to(self, deadline: Deadline) -> None:
        """Make later solves raise TimeoutError past the deadline."""

    def improve(self, pattern: int, assumed: float) -> None:
        """Make one entry exact, unless it soon proves notably dearer than was `assumed`."""
        if self.costs[pattern] < (cutoff := assumed + _NOTABLE_RISE * max(abs(assumed), 1.0)):
            self.refine(pattern, cutoff)

    def best(self) -> int | None:
        """Return the cheapest pattern, made exact, or None if none is feasible."""
        while len(self.costs) and self.costs[pattern := int(self.costs.argmin())] < math.inf:
            if self.is_exact[pattern]:
                return pattern
            rival = self.costs[self.is_exact].min(initial=math.inf)
            self.refine(pattern, rival + _TOLERANCE * max(abs(rival), 1.0))
        return None
