"""Rounds of prices on the links. The tables give a bound, and the master the next prices."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from ...program.matrices import Floats
from ..search.state import Search, relative_gap
from .column_generation import RestrictedMaster
from .link_prices import Priced
from .separable import SeparableMaster

_MOST_ROUNDS, _MOST_CHEAP_ROUNDS = 40, 30
# While prices are far from the best, to settle a node's own binaries closely would be wasted.
_FIRST_GAP, _NODES_SHARE_OF_GAP = 0.08, 1 / 8


def find_prices(
    master: RestrictedMaster,
    duals: Floats,
    search: Search,
    wanted_gap: float,
    first_gap: float = _FIRST_GAP,
    reach: float = 1.0,
    goes_on: Callable[[SeparableMaster], bool] = lambda commitment: True,
) -> Priced | None:
    """Return the prices with the best bound, or None if the links cannot be met.

    Rounds end when no prices could do better by `wanted_gap`, when the search is over, or when
    `goes_on` says so. That is given each round's solved master of the commitment.
    """
    links, best, gap = master.links, None, first_gap
    for _ in range(_MOST_ROUNDS):
        for node in links.tables:
            node.table.set_gap(max(_NODES_SHARE_OF_GAP * gap, search.target_gap / 4))
        side = replace(search.of_relaxation(1.0), bound=-math.inf, keep_bound=lambda bound: None)
        commitment = links.commitment_master(duals, side)
        if not commitment.solve_relaxation():
            search.raise_bound(side.bound)
            if side.is_infeasible:
                return None
            raise TimeoutError
        priced = links.priced(duals, commitment)
        best = priced if best is None or priced.bound > best.bound else best
        search.raise_bound(best.bound)
        is_late = not goes_on(commitment)
        master.take_points()
        if is_late or search.is_over or relative_gap(master.value, best.bound) <= wanted_gap:
            break
        master.centre_on(best.duals, reach)
        master.solve()
        gap = min(relative_gap(master.objective, best.bound), _FIRST_GAP)
        master.reoptimise(max(gap / 10, 1e-7), _MOST_CHEAP_ROUNDS)
        gap = min(relative_gap(master.objective, best.bound), _FIRST_GAP)
        if relative_gap(master.value, best.bound) <= wanted_gap:
            break
        master.widen()
        duals = master.duals
    return best
