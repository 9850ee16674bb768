from abc import abstractmethod
from typing import Any

from bench_core.plugin import Farm, Formulation, Node

from .._citations import VOLTAGE


class Reactive(Formulation):
    family = "reactive"
    stage = "resources"
    citations = (VOLTAGE,)

    @abstractmethod
    def output(self, node: Node, farm: Farm) -> Any:
        """The farm's reactive power, within its capacity."""

    def build(self, node: Node) -> None:
        for farm in node.system.farms:
            if node.bounds(node.gfm_share[farm.name])[1] == 0:
                node.provide(farm.name, q=self.output(node, farm))


def free_output(node: Node, p: Any, rating_mva: float) -> Any:
    """Chu and Teng, Voltage Stability Constrained UC, (28)."""
    most_mvar = min(rating_mva, node.ample_mw)
    q = node.var(-most_mvar, most_mvar)
    node.cone([p, q], rating_mva)
    node.prefer_small(q, most_mvar)
    return q
