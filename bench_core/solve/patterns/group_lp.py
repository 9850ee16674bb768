"""One warm LP that takes the numbers of each like node in turn, and keeps the cuts of all."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...program.cuts import Support
from ...program.matrices import Cut, Floats, Mask
from ..backends.deadline import Deadline
from ..search.relaxation import Relaxation
from .dual_bounds import DualBounds, Proof
from .node_group import Alike, differing

# Cuts that no solve has used for this many visits are dropped, or the LP would grow ever slower.
_IDLE_VISITS = 20
_VISITS_PER_DROP = 5


class CommonLp(Relaxation):
    """It meets cones by cuts. Whatever it solves raises the `bounds`."""

    def __init__(self, alike: Alike, bounds: DualBounds, deadline: Deadline) -> None:
        self._alike, self._bounds, self._member, self._visit = alike, bounds, 0, 0
        self._varying = differing(alike.coefficients)
        self._varying_rows = np.union1d(differing(alike.row_lower), differing(alike.row_upper))
        self._varying_costs = differing(alike.cost)
        self.own_cuts: list[list[Cut]] = [[] for _ in alike.nodes]
        """By node, those from plugins. They are in the LP only while their node is."""
        self._last_used: Floats = np.empty(0)
        self._is_own: Mask = np.empty(0, dtype=bool)
        separators = alike.template.separators

        def own(value_of: Callable[[int], float]) -> Iterable[Cut]:
            return alike.own_cuts(self._member, value_of)

        separators += (own,) if any(alike.separators) else ()
        super().__init__(replace(alike.template, separators=separators), None, deadline)
        self._last_used[:] = math.inf

    def visit(
        self, member: int, pattern: Floats, cutoff: float, rounds: int | None = None
    ) -> tuple[Floats | None, float]:
        """A node's optimum under a pattern and its cost, or None and a bound of at least `cutoff`.

        With `rounds`, an outer approximation's optimum will do.
        """
        self._turn_to(member)
        self.lp.set_bounds(self._alike.binaries, pattern, pattern)
        x = self.solve(cutoff, rounds)
        self._learn()
        return x, self.lp.objective

    def survey(self, member: int, rounds: int) -> float:
        """A bound on all of a node's patterns, from a few solves with its binaries relaxed."""
        alike, binaries = self._alike, self._alike.binaries
        self._turn_to(member)
        self.lp.set_bounds(binaries, alike.lower[member, binaries], alike.upper[member, binaries])
        self.solve(rounds=rounds)
        self._learn()
        return self.lp.objective

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if own := [cut for cut in cuts if not isinstance(cut, Support)]:
            if not self.own_cuts[self._member]:
                self._learn()  # The last duals that are sure to hold for the other nodes.
            self.own_cuts[self._member] += own
        self._load(cuts)

    def _turn_to(self, member: int) -> None:
        self._visit += 1
        if self._visit % _VISITS_PER_DROP == 0:
            self._drop((self._last_used < self._visit - _IDLE_VISITS) & ~self._is_own)
        if member == self._member:
            return
        self._member = member
        alike, lp, entries, rows = self._alike, self.lp, self._varying, self._varying_rows
        if len(columns := self._varying_costs):
            lp.set_costs(columns, alike.cost[member, columns])
        lp.set_bounds(self.program.labels, alike.lower[member], alike.upper[member])
        lp.set_row_bounds(rows, alike.row_lower[member, rows], alike.row_upper[member, rows])
        columns = self.program.rows.matrix.indices[entries].astype(np.intp)
        lp.set_coefficients(alike.entry_rows[entries], columns, alike.coefficients[member, entries])
        self._drop(self._is_own)
        self._load(self.own_cuts[member])

    def _load(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            super().add_cuts(cuts)
            self._is_own = np.append(self._is_own, [not isinstance(cut, Support) for cut in cuts])
            self._last_used = np.append(self._last_used, [self._visit] * len(cuts))

    def _drop(self, cuts: Mask) -> None:
        if cuts.any():
            self.lp.drop_rows(len(self.program.rows) + np.flatnonzero(cuts))
            self.cuts = list(compress(self.cuts, ~cuts))
            self._is_own, self._last_used = self._is_own[~cuts], self._last_used[~cuts]

    def _learn(self) -> None:
        lp, is_ray = self.lp, self.lp.objective == math.inf
        duals = lp.dual_ray() if is_ray else (lp.row_duals, lp.reduced_costs)
        if duals is None:
            return
        count = len(self.program.rows)
        of_rows, of_cuts = duals[0][:count], duals[0][count:]
        used = of_cuts.nonzero()[0]
        self._last_used[used] = np.maximum(self._last_used[used], self._visit)
        constant = sum(of_cuts[cut] * self.cuts[cut].upper for cut in used.tolist())
        proof = Proof(duals[1], of_rows, constant, not self._is_own[used].any(), is_ray)
        self._bounds.learn(self._member, proof)
