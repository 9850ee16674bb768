"""Linear bounds from above on squares and norms of terms that are never negative."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bench_core.plugin import Node

_SEGMENTS = 8


def negligible_damping(node: Node) -> float:
    """Lost in a solver's rounding, in MW/Hz."""
    return 1e-9 * node.ample_mw


def square_from_above(node: Node, term: Any) -> Any:
    low, high = node.bounds(term)
    if high**2 - low**2 < 1e-3 * negligible_damping(node):
        return high**2
    # As a share of its largest: in near calm, the square itself is below any solver's tolerance.
    share = node.var(0, 1)
    for left, right in pairwise(np.linspace(low / high, 1, _SEGMENTS + 1).tolist()):
        node.add(share >= (left + right) * term / high - left * right)
    return high**2 * share


def norm_from_above(node: Node, terms: Sequence[Any], segments: int = _SEGMENTS) -> Any:
    """Two terms at a time, by a polygon inside the arc that their bounds allow."""
    norm, *others = terms or [0.0]
    for term in others:
        (least, most), (term_least, term_most) = node.bounds(norm), node.bounds(term)
        if least == most and term_least == term_most:
            norm = math.hypot(most, term_most)
            continue
        half_step = math.atan2(term_most, least) / segments / 2
        joined = node.var(least, math.hypot(most, term_most) / math.cos(half_step))
        for angle in (half_step * (2 * np.arange(segments) + 1)).tolist():
            node.add(
                joined * math.cos(half_step) >= norm * math.cos(angle) + term * math.sin(angle)
            )
        norm = joined
    return norm
