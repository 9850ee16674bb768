"""Limits on how many large machines are on, which every better schedule must keep.

Branching on one machine proves little, since its twin takes over the fraction. A count has no twin.
"""

from __future__ import annotations

import math

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Floats
from ..backends.deadline import Deadline
from ..search.state import Search
from .dive import Diver
from .root import Root

_ALIKE = 0.8
_LEAST_FRACTION = 1e-3
_MOST_FAILURES = 3


def probe_counts(
    problem: Problem, root: Root, diver: Diver, search: Search, until: Deadline
) -> bool:
    """Round a fractional count away from the best schedule's, and ban that side if it is dearer.

    Return whether any was banned.
    """
    relaxation, tried = root.relaxation, set[tuple[int, ...]]()
    sizes = np.where(problem.columns.local, root.rounder.sizes, 0.0)
    banned, failures, x = 0, 0, root.solve()
    while failures < _MOST_FAILURES and not until.is_past and not search.is_closed:
        assert x is not None and search.x is not None
        sides = _far_sides(problem, sizes, x, search.x)
        side = next((cut for cut in sides if tuple(cut.columns) not in tried), None)
        if side is None:
            break
        tried.add(tuple(side.columns))
        index = len(relaxation.cuts)
        relaxation.add_cuts([side])
        is_dearer = diver.relaxed_point() is None
        relaxation.withdraw(index)
        if is_dearer:
            relaxation.add_cuts(
                [Cut(side.columns, [-a for a in side.coefficients], -side.upper - 1)]
            )
            banned, failures, x = banned + 1, 0, root.solve()
        else:
            failures += 1
    search.note(f"{banned} of {len(tried)} counts limited")
    return banned > 0


def _far_sides(problem: Problem, sizes: Floats, x: Floats, best: Floats) -> list[Cut]:
    """Those that move the most capacity come first."""
    node, scored = problem.columns.node, []
    for column in np.flatnonzero((sizes > 0) & (np.abs(x - x.round()) > _LEAST_FRACTION)):
        alike = np.flatnonzero((node == node[column]) & (sizes >= _ALIKE * sizes[column]))
        sign = 1.0 if x[alike].sum() < best[alike].sum() else -1.0
        count = sign * x[alike].sum()
        if _LEAST_FRACTION < count % 1 < 1 - _LEAST_FRACTION:
            side = Cut(alike.tolist(), [sign] * len(alike), math.floor(count))
            scored.append((sizes[column] * (count % 1), side))
    return [side for _, side in sorted(scored, key=lambda pair: -pair[0])]
