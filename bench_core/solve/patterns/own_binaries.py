"""Branch and bound on the binaries that belong to a node, and not to its pattern.

The tree serves other entries too. The duals of each branch bound every pattern at every node of
the group within that branch, so the least of these over the leaves bounds them outright.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...program.matrices import Floats, Indices, Mask
from ..backends.cutting_planes import cutting_planes
from ..backends.interface import SolveError
from .dual_bounds import Box
from .group_lp import GroupLp
from .rounding import Rounding

_MOST_BRANCHES, _MOST_DEPTH = 3000, 300
# A search that ends with a wider gap than this has failed.
_WIDEST_GAP = 0.01
_ROUNDS_PER_BRANCH = 8

Settle = Callable[[Floats, float], tuple[Floats | None, float]]
"""Given the binaries' values and a cutoff, it returns the optimum or None, and a bound."""


class TooManyBranches(SolveError):
    """A node's own binaries need a solver's cuts and presolve."""


class Point(NamedTuple):
    x: Floats
    held: Mask
    """These own binaries must keep their values. The others can be rounded afresh."""


class History:
    """What a group's searches have learned: pseudocosts for branching, and the last point."""

    def __init__(self, count: int) -> None:
        self._gains, self._counts = np.zeros((2, count)), np.zeros((2, count))
        self.last: Point | None = None

    def record(self, binary: int, *, is_up: bool, gain: float) -> None:
        self._gains[int(is_up), binary] += gain
        self._counts[int(is_up), binary] += 1

    def choose(self, candidates: Indices, fractions: Floats) -> int:
        """Pick the binary that promises most on both sides. Each is tried before it is judged."""
        counts = self._counts[:, candidates]
        if (is_new := counts.max(axis=0) == 0).any():
            return int(candidates[(is_new * fractions * (1 - fractions)).argmax()])
        gains = self._gains[:, candidates] / counts.clip(1) * [fractions, 1 - fractions]
        return int(candidates[np.maximum(gains, 1e-3 * gains.max() + 1e-12).prod(axis=0).argmax()])


class _Explored(NamedTuple):
    cost: float
    bounds: Floats
    """These two bound the entry in hand and all of the group's entries, within a branch."""
    relaxed: float
    """This was the LP's optimum before any further branch."""


class OwnSearch:
    """One search, for the least cost of the node and the pattern that the LP has loaded."""

    def __init__(
        self,
        lp: GroupLp,
        rounding: Rounding,
        history: History,
        cutoff: float = math.inf,
        settle: Settle | None = None,
    ) -> None:
        """Without `settle`, the optimum of an outer approximation counts as a point."""
        self._lp, self._rounding, self._history = lp, rounding, history
        self._own, self._settle = lp.group.own_binaries, settle
        self._cutoff, self._settled = cutoff, dict[bytes, float]()
        self.branches, self._most_branches, self._guide = 0, _MOST_BRANCHES, history.last
        self.best: Point | None = None

    def run(self, guide: Point | None) -> tuple[float, Floats]:
        """Return a bound on this entry, and one on each entry. The guide's side goes first."""
        self._guide = guide or self._guide
        cost, bounds, _ = self._explore(self._lp.whole_box, -math.inf, 0)
        slack = 0.0 if self.best is None else _WIDEST_GAP * self._lp.size_of(self.best.x)
        if cost < self._cutoff - slack:
            raise TooManyBranches(f"a node's own binaries took over {self.branches} branches")
        self._history.last = self.best or self._history.last
        return cost, bounds

    def try_briefly(self, guide: Point | None, most_branches: int) -> Floats:
        """Look for a point within so many branches, and return a bound on each entry."""
        self._guide, self._most_branches = guide or self._guide, most_branches
        return self._explore(self._lp.whole_box, -math.inf, 0).bounds

    def follow(self, guide: Point) -> Point | None:
        """Look for a point alone, with the guide's values wherever a binary needs fixing."""
        values, held, whole = guide.x[self._own].round(), guide.held.copy(), self._lp.whole_box
        while True:
            box = Box(np.where(held, values, whole.lower), np.where(held, values, whole.upper))
            if (x := self._solve(box)) is None:
                return None
            if not len(apart := self._rounding.harmlessly(x)):
                self._lp.raise_bounds()
                return Point(x, held)
            held[apart] = True

    def _solve(self, box: Box) -> Floats | None:
        """Cuts that leave the cost as it is still matter at a point that will be kept."""

        def cut_off(x: Floats) -> bool:
            is_kept = self._settle is None and not len(self._rounding.harmlessly(x.copy()))
            return is_kept and self._lp.cut_off_far(x)

        solve = partial(self._lp.solve_branch, box, self._cutoff, _ROUNDS_PER_BRANCH)
        return cutting_planes(solve, cut_off, _ROUNDS_PER_BRANCH, "stop")

    def _explore(self, box: Box, floor: float, depth: int) -> _Explored:
        lp, self.branches = self._lp, self.branches + 1
        x, apart, is_single = self._solve(box), np.empty(0, np.intp), (box.lower == box.upper).all()
        while x is not None and not len(apart := self._rounding.harmlessly(x)):
            if (key := x[self._own].round().astype(np.int64).tobytes()) in self._settled:
                floor = max(floor, self._settled[key]) if is_single else floor
                break
            self._settled[key] = self._found(x, box)
            x = None if self._settle is None else self._solve(box)
        here = _Explored(max(lp.lp.objective, floor), lp.bounds_within(box), lp.lp.objective)
        if x is None or is_single or self.branches > self._most_branches or depth > _MOST_DEPTH:
            return here

        binary, value = self._choose(x[self._own], apart, box)
        wanted = value if self._guide is None else self._guide.x[self._own[binary]]
        is_up_first, sides = bool(wanted >= math.floor(value) + 0.5), []
        for is_up in (is_up_first, not is_up_first):
            if here.cost >= self._cutoff:
                return here
            sides.append(self._explore(box.split(binary, value, is_up=is_up), here.cost, depth + 1))
            if (rise := max(sides[-1].relaxed - here.relaxed, 0.0)) < math.inf:
                moved = math.ceil(value) - value if is_up else value % 1
                gain = min(rise / lp.size_of(x), _WIDEST_GAP) / max(moved, 0.05)
                self._history.record(binary, is_up=is_up, gain=gain)
        bounds = np.maximum(here.bounds, np.minimum(sides[0].bounds, sides[1].bounds))
        return _Explored(min(sides[0].cost, sides[1].cost), bounds, here.relaxed)

    def _choose(self, values: Floats, apart: Indices, box: Box) -> tuple[int, float]:
        """Return the binary to branch on, and a fraction at which to split it."""
        if len(apart):
            binary = self._history.choose(apart, values[apart] % 1)
            return binary, values[binary]
        # The LP cannot see why this whole point is dearer than it seems, so it is split off.
        binary = int((box.lower < box.upper).argmax())
        return binary, min(round(values[binary]) + 0.1, box.upper[binary] - 0.1)

    def _found(self, x: Floats, box: Box) -> float:
        """Keep the best point with the binaries of `x`, and return a bound on its cost."""
        found: Floats | None = x
        cost = self._lp.lp.objective
        if self._settle is not None:
            found, cost = self._settle(x[self._own].round(), self._cutoff)
        if found is not None and cost < self._cutoff:
            self.best = self._guide = Point(
                found, (box.lower == box.upper) | self._rounding.is_rigid
            )
            self._cutoff = cost - self._lp.gap * self._lp.size_of(found)
        return cost
