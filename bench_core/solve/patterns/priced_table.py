"""The table of a node that has prices on its links, and so an LP of its own."""

from __future__ import annotations

import math

import numpy as np

from ...program.matrices import Cut, Floats, Indices, Mask, Program, Rows
from ..backends.deadline import Deadline
from ..search.relaxation import Relaxation
from .dual_bounds import DualBounds, certificate_of, raise_entries
from .table import Table

_POINTS_WITH_CUTS = 6
_ROUGH_ROUNDS = 3


class PricedTable(Table):
    """An entry counts as exact after a few rounds of cuts, since prices need only a bound."""

    def __init__(
        self, program: Program, binaries: Indices, patterns: Floats, deadline: Deadline
    ) -> None:
        count = len(patterns)
        super().__init__(binaries, patterns, np.full(count, -math.inf), np.zeros(count, dtype=bool))
        lower = np.append(program.lower, program.rows.lower)[None]
        upper = np.append(program.upper, program.rows.upper)[None]
        self._bounds = DualBounds(binaries, patterns, lower, upper)
        self.relaxation = Relaxation(program, None, deadline)
        self.relaxation.tighten(_ROUGH_ROUNDS)
        deadline.left_s()
        self._raise_entries()

    def limit_to(self, deadline: Deadline) -> None:
        self.relaxation.lp.deadline = deadline

    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        relaxation = self.relaxation
        relaxation.lp.fix(self.binaries, self.patterns[pattern])
        x = relaxation.solve_roughly(_ROUGH_ROUNDS, cutoff)
        self._raise_entries()
        return x, relaxation.lp.objective if x is None else relaxation.program.objective(x)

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
        """Return the cuts that are tight at the solved points of the cheapest allowed patterns."""
        solved = sorted((p for p in self.points if allowed[p]), key=lambda p: self.costs[p])
        cuts, program = self.relaxation.cuts, self.relaxation.program
        rows, nearest = Rows.of_cuts(cuts, program.width), set[int]()
        for pattern in solved[:_POINTS_WITH_CUTS]:
            tight = np.flatnonzero(rows.upper - rows.matrix @ self.points[pattern] < 1e-7)
            nearest.update(tight[-len(program.cones) - 4 :].tolist())
        return [cuts[index] for index in sorted(nearest)]

    def _raise_entries(self) -> None:
        """Bound every pattern by the LP's last solve."""
        lp, patterns = self.relaxation.lp, self.patterns
        lower, upper = lp.lower[self.binaries], lp.upper[self.binaries]
        if lp.objective < math.inf:
            # At the node that was solved, the objective is the sum of all the other dual terms.
            slopes = lp.reduced_costs[self.binaries]
            bounds = lp.objective + (patterns - np.where(slopes > 0, lower, upper)) @ slopes
        else:
            bounds = np.full(len(patterns), -math.inf)
            if ray := certificate_of(self.relaxation):
                slopes = np.append(ray.columns, ray.rows)[None]
                bounds = self._bounds.by_pattern(slopes, ray, slice(None))[0]
            bounds[((patterns >= lower) & (patterns <= upper)).all(axis=1)] = math.inf
        raise_entries(self.costs, self.is_exact, bounds)
