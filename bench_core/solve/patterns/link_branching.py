"""Branch and price on the binaries that formulations put between nodes.

Such a binary mostly switches a link off, so a fraction of it is nearly free, and to fix one only
moves the fraction to the next. So the branches are on the sums of them that the model limits.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...program.matrices import Floats
from ..search.state import Search
from .column_generation import RestrictedMaster
from .link_prices import Priced
from .price_rounds import find_prices
from .within_excess import solve_within_excess

# A branch changes the prices far more than a round does.
_REACH = 10.0
_PRICE_GAP, _CHEAP_ROUNDS = 1e-3, 4
_WHOLE = 1e-4
# Of the sums that are this nearly as fractional as any, the middle one halves the branch best.
_NEARLY_MOST = 0.6
_VISITS_PER_PLUNGE = 15


@dataclass(order=True, frozen=True)
class _Branch:
    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    duals: Floats = field(compare=False)
    tries: int = field(compare=False, default=0)
    """So often it has been left open with nothing to branch on."""


class LinkBranching:
    def __init__(
        self,
        master: RestrictedMaster,
        search: Search,
        find_schedule: Callable[[Priced], None],
        slice_s: float,
    ) -> None:
        """At a leaf it calls `find_schedule`. Later the solver gets ever more of such slices."""
        self._master, self._links, self._search = master, master.links, search
        self._find_schedule, self._slice_s = find_schedule, slice_s
        self._least_closed = math.inf

    def run(self, root: Priced) -> None:
        """Take the branch with the least bound, and now and then go straight down to a leaf."""
        search, links, until_plunge = self._search, self._links, 0
        waiting = [_Branch(search.bound, links.lower, links.upper, root.duals)]
        while waiting and not search.is_over:
            left = self._visit(heapq.heappop(waiting))
            while not until_plunge and len(left) == 2:
                here, other = sorted(left, key=self._estimate)
                heapq.heappush(waiting, other)
                left = self._visit(here)
            until_plunge = (until_plunge - 1) % _VISITS_PER_PLUNGE
            for branch in left:
                heapq.heappush(waiting, branch)
            search.raise_bound(min(self._least_closed, waiting[0].bound if waiting else math.inf))

    def _estimate(self, branch: _Branch) -> float:
        """Return the cost of the best mix of the known choices within the branch."""
        master = self._master
        master.keep_to({})
        master.limit_links(branch.lower, branch.upper)
        master.centre_on(branch.duals, _REACH)
        if not master.is_feasible():
            return math.inf
        master.reoptimise(_PRICE_GAP / 3, _CHEAP_ROUNDS)
        return master.objective

    def _visit(self, branch: _Branch) -> list[_Branch]:
        """Return what is left of the branch: its two halves, itself, or nothing."""
        if self._estimate(branch) == math.inf:
            return []
        master, within = self._master, replace(self._search.without_bounds(), bound=branch.bound)
        priced = find_prices(master, master.duals, within, _PRICE_GAP, _PRICE_GAP, _REACH)
        if priced is not None and not within.is_closed:
            branch = replace(branch, bound=within.bound, duals=priced.duals)
            if halves := self._halves(branch):
                return halves
            self._solve_leaf(priced, within, branch.tries)
            if not within.is_closed:
                return [replace(branch, bound=within.bound, tries=branch.tries + 1)]
        self._least_closed = min(self._least_closed, within.bound)
        return []

    def _halves(self, branch: _Branch) -> list[_Branch]:
        rows = self._links.sums_of_binaries
        sums = self._links.matrix[rows] @ self._master.mix()
        if (apart := np.abs(sums - sums.round())).max() <= _WHOLE:
            return []
        candidates = np.flatnonzero(apart > _NEARLY_MOST * apart.max())
        chosen = candidates[len(candidates) // 2]
        lower, upper = branch.lower.copy(), branch.upper.copy()
        lower[rows[chosen]], upper[rows[chosen]] = np.ceil(sums[chosen]), np.floor(sums[chosen])
        return [replace(branch, lower=lower), replace(branch, upper=upper)]

    def _solve_leaf(self, priced: Priced, within: Search, tries: int) -> None:
        search = self._search
        if tries:
            solve_within_excess(self._links, priced, within, self._slice_s * 2 ** (tries - 1))
        else:
            self._find_schedule(priced)
        within.take_schedule(search)
        search.take_schedule(within)
        search.note(f"a leaf of the links' binaries, with a bound of {within.bound:.9g}")
