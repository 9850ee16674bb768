"""Chu, Cui and Teng, Software-Defined Microgrids, section V-D."""

from pydantic import Field

from bench_core.plugin import Node

from ._services import Support, give_rotor_inertia, rotor_farms


class Fixed(Support):
    """One inertia for each wind farm, as far as the wind allows, and one damping per battery."""

    name = "fixed"
    example_options = "inertia=0.1:damping=0.3"
    inertia: float = Field(ge=0, title="Inertia (MWs/Hz)")
    damping: float = Field(ge=0, title="Damping (MW/Hz)")

    def give(self, node: Node) -> None:
        for farm, most in rotor_farms(node):
            give_rotor_inertia(node, farm, min(self.inertia, most))
        for battery in node.system.batteries:
            node.provide(battery.name, damping=self.damping)
