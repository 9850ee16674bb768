"""Chu, Cui and Teng, Software-Defined Microgrids, Case II."""

from bench_core.plugin import Node

from ._services import Support, give_rotor_inertia


class Inertia(Support):
    """Inertia from wind rotors, which costs some damping while they recover."""

    name = "inertia"

    def build(self, node: Node) -> None:
        give_rotor_inertia(node)
