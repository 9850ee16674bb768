"""Chu, Cui and Teng, Software-Defined Microgrids, (33)-(35)."""

from collections.abc import Iterator
from typing import Any

from bench_core.plugin import Node

from ._failures import Robust


class Largest(Robust):
    """k + 1 sets: for each split of the failures, the largest inertias and the largest dampings."""

    name = "largest"

    def failures(self, node: Node) -> Iterator[tuple[Any, Any]]:
        inertias, dampings = (
            list(node.virtual_inertia.values()),
            list(node.virtual_damping.values()),
        )
        most_dampers = min(self.k, len(dampings))
        # A split that has failures to spare on one side is milder than the next.
        for dampers in range(min(max(self.k - len(inertias), 0), most_dampers), most_dampers + 1):
            damping = node.damping
            if dampers:
                damping = node.var(node.load_damping, node.bounds(node.damping)[1])
                node.add(damping <= node.damping - _sum_of_largest(node, dampings, dampers))
            yield _sum_of_largest(node, inertias, self.k - dampers), damping


def _sum_of_largest(node: Node, amounts: list[Any], count: int) -> Any:
    """At least that sum, and able to equal it: (34)."""
    if count == 0 or count >= len(amounts):
        return sum(amounts[:count])
    most = max(node.bounds(amount)[1] for amount in amounts)
    level, excesses = node.var(0, most), [node.var(0, most) for _ in amounts]
    node.add(*(level + excess >= amount for excess, amount in zip(excesses, amounts, strict=True)))
    return count * level + sum(excesses)
