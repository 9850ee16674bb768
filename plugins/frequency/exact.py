"""The nadir of Cui, Chu and Teng, GFL vs GFM, (30), inverted without approximation."""

from bench_core.physics.swing import kappa
from bench_core.plugin import FrequencyEvent, Node

from ._requirement import OnProduct


class Exact(OnProduct):
    """The same cone as soc, with the least constant that the swing equation allows."""

    name = "exact"

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        node.rotated_cone(event.inertia, event.pfr, self.root_terms(node, event, kappa))
