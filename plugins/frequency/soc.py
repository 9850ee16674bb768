"""Cui, Chu and Teng, GFL vs GFM, (31); Chu and Teng, Voltage Stability Constrained UC, (30)."""

from bench_core.plugin import FrequencyEvent, Node

from .._citations import GFM, UNIFIED, VOLTAGE
from ._requirement import OnProduct


def kappa_linear(loss: float, damping: float, delivery_s: float, nadir_limit_hz: float) -> float:
    """H R >= P^2 Td / (4 f_lim) - P Td D / 4. It is safe where D >= 0."""
    return max(0.0, loss * delivery_s * (loss / nadir_limit_hz - damping) / 4)


class Soc(OnProduct):
    """The papers' rotated cone, H R >= P^2 Td / (4 f_lim) - P Td D / 4."""

    name = "soc"
    citations = (GFM, VOLTAGE, UNIFIED)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        # The squares of these terms add up to the right-hand side, also where P and D are decided.
        roots = self.root_terms(node, event, kappa_linear)
        node.rotated_cone(event.inertia, event.pfr, roots)
