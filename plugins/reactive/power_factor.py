"""Chu and Teng, Voltage Stability Constrained UC, section V-D."""

import math
from typing import Any

from pydantic import Field

from bench_core.plugin import Farm, Node

from ._following import Reactive


class PowerFactor(Reactive):
    """Each farm injects reactive power at one fixed power factor."""

    name = "power-factor"
    value: float = Field(0.95, gt=0, le=1, title="Power factor")

    def output(self, node: Node, farm: Farm) -> Any:
        p = node.p[farm.name]
        node.add(p <= self.value * farm.rating_mw)  # (28)
        return math.tan(math.acos(self.value)) * p
