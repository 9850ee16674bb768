"""Chu, Cui and Teng, Software-Defined Microgrids, Case II."""

from bench_core.plugin import Node

from ._services import Support, battery_inertia, free_rotor_inertia


class Inertia(Support):
    """Inertia from batteries, and from wind rotors, which lose some damping as they recover."""

    name = "inertia"

    def give(self, node: Node) -> None:
        free_rotor_inertia(node)
        for battery in node.system.batteries:
            node.provide(battery.name, inertia=battery_inertia(node, battery))
