"""Chu, Cui and Teng, Software-Defined Microgrids, Case IV."""

from bench_core.plugin import Node

from ._services import Support, battery_damping, battery_inertia, free_rotor_inertia


class Both(Support):
    """Inertia from wind rotors, and from each battery either inertia or damping."""

    name = "both"

    def give(self, node: Node) -> None:
        free_rotor_inertia(node)
        for battery in node.system.batteries:
            inertia, damping = battery_inertia(node, battery), battery_damping(node, battery)
            damps = node.binary()
            node.add(inertia <= node.bounds(inertia)[1] * (1 - damps))
            node.add(damping <= node.bounds(damping)[1] * damps)
            node.provide(battery.name, inertia=inertia, damping=damping)
