"""Branch and bound on a warm LP, for a master that a few branches check_costs.

A mixed-integer solver spends many times as long on such a master before its first branch, and
starts again whenever an entry of a table changes.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...program.matrices import Floats, Indices
from ..backends.highs import LinearProgram
from ..search.state import INTEGRAL, Search

_MOST_BRANCHES = 200


class _Branch(NamedTuple):
    bound: float
    order: int
    lower: Floats
    upper: Floats


def branch(
    lp: LinearProgram,
    integers: Indices,
    importance: Floats,
    search: Search,
    check_costs: Callable[[Floats], bool],
) -> None:
    """Raise the search's bound, as far as a limited number of branches can.

    `check_costs` gets each integral point. It offers its schedule, or raises costs in the LP and
    returns False. Costs only ever rise, so the bounds of earlier branches stay true.
    """
    waiting, least_closed = list[_Branch](), math.inf
    here = _Branch(search.bound, 0, lp.lower[integers], lp.upper[integers])
    for count in range(1, _MOST_BRANCHES):
        lp.set_bounds(integers, here.lower, here.upper)
        x = lp.solve()
        here = here._replace(bound=lp.objective)
        if x is not None and not search.is_closed_by(here.bound):
            values = x[integers]
            if (apart := np.abs(values - values.round())).max(initial=0.0) > INTEGRAL:
                chosen = int(np.where(apart > INTEGRAL, apart * importance, -1.0).argmax())
                here, other = _split(here, chosen, values[chosen])
                heapq.heappush(waiting, other._replace(order=-count))
                continue
            if not check_costs(x):
                continue
        least_closed = min(least_closed, here.bound)
        search.raise_bound(min(least_closed, waiting[0].bound if waiting else math.inf))
        if not waiting or search.is_over:
            return
        here = heapq.heappop(waiting)


def _split(parent: _Branch, column: int, value: float) -> tuple[_Branch, _Branch]:
    """Return the side to try first, and the other. A unit more is likelier to do than one less."""
    lower, upper = parent.lower.copy(), parent.upper.copy()
    lower[column], upper[column] = math.ceil(value), math.floor(value)
    up, down = parent._replace(lower=lower), parent._replace(upper=upper)
    return (up, down) if value % 1 > 0.4 else (down, up)
