"""Chu, Cui and Teng, Software-Defined Microgrids, Case I."""

from bench_core.plugin import Formulation, Node

from ._services import hold_for_event


class NoSupport(Formulation):
    """No virtual inertia or damping. Batteries still keep the energy to ride out an event."""

    family = "support"
    name = "none"
    example_run = {"system": "ieee33-microgrid", "hours": 12}
    stage = "resources"
    is_default = True
    family_secures = ("headroom",)

    def build(self, node: Node) -> None:
        for battery in node.system.batteries if node.system.frequency else ():
            hold_for_event(node, battery)
