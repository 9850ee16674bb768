"""Chu, Cui and Teng, Software-Defined Microgrids, (33)-(35)."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from bench_core.plugin import Node

from ._failures import Failure, Robust


class Largest(Robust):
    """k + 1 sets: for each split of the failures, the largest inertias and the largest dampings."""

    name = "largest"

    def failures(self, node: Node, inverters: list[str]) -> Iterator[Failure]:
        # Response has a speed as well as a size, so no one provider is the largest at all times.
        responding = [name for name in inverters if name in node.unit_pfr]
        others = [name for name in inverters if name not in responding]
        most = min(self.k, len(responding))
        for count in range(min(max(self.k - len(others), 0), most), most + 1):
            for failed in combinations(responding, count):
                yield from _splits(node, failed, others, self.k - count)


def _splits(node: Node, failed: tuple[str, ...], others: list[str], k: int) -> Iterator[Failure]:
    inertias, dampings = (
        [amount for name, amount in given.items() if name in others]
        for given in (node.virtual_inertia, node.virtual_damping)
    )
    lost = sum(node.virtual_inertia.get(name, 0.0) for name in failed)
    working = node.damping - sum(node.virtual_damping.get(name, 0.0) for name in failed)
    most_dampers = min(k, len(dampings))
    # A split that has failures to spare on one side is milder than the next.
    for dampers in range(min(max(k - len(inertias), 0), most_dampers), most_dampers + 1):
        damping = working
        if dampers:
            damping = node.var(node.load_damping, node.bounds(working)[1])
            node.add(damping <= working - _sum_of_largest(node, dampings, dampers))
        yield Failure(lost + _sum_of_largest(node, inertias, k - dampers), damping, failed)


def _sum_of_largest(node: Node, amounts: list[Any], count: int) -> Any:
    """At least that sum, and able to equal it: (34)."""
    if count == 0 or count >= len(amounts):
        return sum(amounts[:count])
    most = max(node.bounds(amount)[1] for amount in amounts)
    level, excesses = node.var(0, most), [node.var(0, most) for _ in amounts]
    node.add(*(level + excess >= amount for excess, amount in zip(excesses, amounts, strict=True)))
    return count * level + sum(excesses)
