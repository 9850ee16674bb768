"""Chu and Teng, Voltage Stability Constrained UC, Case II."""

from typing import Any

from bench_core.plugin import Farm, Node

from ._following import Reactive, free_output


class Optimal(Reactive):
    """Reactive power is a decision, within each farm's capacity circle."""

    name = "optimal"

    def output(self, node: Node, farm: Farm) -> Any:
        return free_output(node, node.p[farm.name], farm.rating_mw)
