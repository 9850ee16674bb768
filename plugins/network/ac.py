"""The AC power flow, as what the cone relaxation leaves out.

Each branch's current is that of its flow, `w l = p^2 + q^2`, and each bus has one angle.
"""

import math
from contextlib import AbstractContextManager
from typing import Any

from bench_core.plugin import Node

from ._branches import BranchFlow
from .socp import Socp


class Ac(Socp):
    """AC power flow: a locally optimal dispatch, with the cone relaxation's bound."""

    name = "ac"
    secures = ("ac_power_flow",)

    def relaxation(self, node: Node) -> AbstractContextManager[None]:
        return node.implied()

    def close(self, node: Node, flows: list[BranchFlow]) -> dict[int, dict[str, Any]]:
        from pyomo.core.expr import atan, sqrt  # Listing the formulations must not wait for Pyomo.

        reference, *others = (bus.number for bus in node.system.buses)
        angle = {reference: 0.0} | {number: node.var(None) for number in others}
        for flow in flows:
            branch, real, imaginary = flow.branch, flow.real, flow.imaginary
            node.nonlinear(flow.w_inner * flow.current == flow.p**2 + flow.q**2)
            across = angle[branch.from_bus] - angle[branch.to_bus]
            # The half-angle form of atan2, which Pyomo lacks.
            half = atan(imaginary / (sqrt(real**2 + imaginary**2) + real))
            node.nonlinear(across - math.radians(branch.phase_shift_deg) == 2 * half)
        return {bus: {"angle_deg": math.degrees(1) * radians} for bus, radians in angle.items()}
