"""Cui, Chu and Teng, GFL vs GFM, (31); Chu and Teng, Voltage Stability Constrained UC, (30)."""

from bench_core.physics.swing import kappa_linear
from bench_core.plugin import FrequencyEvent, Node

from .._citations import GFM, UNIFIED, VOLTAGE
from ._requirement import OnProduct


class Soc(OnProduct):
    """The papers' rotated cone, H R >= P^2 Td / (4 f_lim) - P Td D / 4."""

    name = "soc"
    citations = (GFM, VOLTAGE, UNIFIED)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        node.rotated_cone(event.inertia, event.pfr, self.root_terms(node, event, kappa_linear))
