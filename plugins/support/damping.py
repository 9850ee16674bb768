"""Chu, Cui and Teng, Software-Defined Microgrids, Case III."""

from bench_core.plugin import Node

from ._services import Support, back_with, battery_damping


class Damping(Support):
    """Damping from batteries."""

    name = "damping"
    needs = ("frequency", "batteries")

    def build(self, node: Node) -> None:
        for battery in node.system.batteries:
            back_with(node, battery, damping=battery_damping(node, battery))
