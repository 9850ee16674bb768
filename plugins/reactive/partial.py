"""Chu and Teng, Voltage Stability Constrained UC, Case III."""

from typing import Any

from pydantic import Field

from bench_core.plugin import Farm, Node

from ._following import Reactive, free_output


class Partial(Reactive):
    """Only a share of each farm's inverters gives reactive power."""

    name = "partial"
    share: float = Field(0.5, ge=0, le=1)

    def output(self, node: Node, farm: Farm) -> Any:
        available = node.available_mw[farm.name]
        own_p = node.var(0, self.share * available)
        node.add(node.p[farm.name] - own_p <= (1 - self.share) * available)
        return free_output(node, own_p, self.share * farm.rating_mw)
