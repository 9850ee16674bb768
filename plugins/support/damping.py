"""Chu, Cui and Teng, Software-Defined Microgrids, Case III."""

from bench_core.plugin import Node

from ._services import Support, battery_damping


class Damping(Support):
    """Damping from batteries."""

    name = "damping"
    needs = ("frequency", "batteries")

    def give(self, node: Node) -> None:
        for battery in node.system.batteries:
            node.provide(battery.name, damping=battery_damping(node, battery))
