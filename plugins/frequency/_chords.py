"""Linear bounds from above on squares and norms of terms that are never negative."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bench_core.plugin import Node

_SEGMENTS = 8


def square_from_above(node: Node, term: Any) -> Any:
    low, high = node.bounds(term)
    if low == high:
        return low**2
    square = node.var(low**2, high**2)
    for left, right in pairwise(np.linspace(low, high, _SEGMENTS + 1).tolist()):
        node.add(square >= (left + right) * term - left * right)
    return square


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
