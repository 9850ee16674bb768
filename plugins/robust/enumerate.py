"""Chu, Cui and Teng, Software-Defined Microgrids, (28)."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from bench_core.plugin import Node, NotApplicable

from ._failures import Failure, Robust

_MOST_COMBINATIONS = 5000


class Enumerate(Robust):
    """One set of frequency constraints for every combination of k failures."""

    name = "enumerate"

    def failures(self, node: Node, inverters: list[str]) -> Iterator[Failure]:
        count = min(self.k, len(inverters))
        if math.comb(len(inverters), count) > _MOST_COMBINATIONS:
            raise NotApplicable(
                f"it would have over {_MOST_COMBINATIONS} events. Use robust=largest"
            )
        # One expression for each set of working dampers, so that such events share their planes.
        left: dict[tuple[str, ...], Any] = {}
        for failed in combinations(inverters, count):
            working = tuple(name for name in node.virtual_damping if name not in failed)
            if working not in left:
                left[working] = node.load_damping + sum(node.virtual_damping[n] for n in working)
            lost = sum(node.virtual_inertia.get(name, 0.0) for name in failed)
            yield Failure(lost, left[working], failed)
