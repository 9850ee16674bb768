"""Chu and Teng, Voltage Stability Constrained UC, (21)-(26).

The paper's variables are the products c + js of two buses' voltages. A short line's flow is a huge
multiple of their tiny differences, which solvers resolve badly. So the variables here are each
branch's series flow and squared current, of which c and s are linear functions. The relaxation is
the same.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from bench_core.plugin import Formulation, Node, Point

from .._citations import VOLTAGE
from ._branches import BranchFlow, add_flow, add_limits, base_mva
from ._buses import Injections


class Socp(Formulation):
    """The second-order cone relaxation of AC power flow."""

    family = "network"
    name = "socp"
    needs = ("network",)
    provides = ("reactive_balance",)
    citations = (VOLTAGE,)

    def build(self, node: Node) -> None:
        system, injections = node.system, Injections(node)
        w = {bus.number: node.var(bus.v_min_pu**2, bus.v_max_pu**2) for bus in system.buses}  # (24)
        p = {b.number: injections.p[b.number] - b.shunt_mw * w[b.number] for b in system.buses}
        q = {b.number: injections.q[b.number] + b.shunt_mvar * w[b.number] for b in system.buses}

        base, flows = base_mva(node), []
        products: dict[tuple[int, int], tuple[Any, Any]] = {}
        for number, branch in enumerate(system.branches, start=1):
            start, end = branch.from_bus, branch.to_bus
            flows.append(flow := add_flow(node, branch, base, w[start], w[end]))
            with self.relaxation(node):
                node.rotated_cone(flow.w_inner, flow.current, [flow.p, flow.q])  # (26)
            add_limits(node, flow, base)
            p[start] -= flow.at_ends["p_from_mw"]
            q[start] -= flow.at_ends["q_from_mvar"]
            p[end] -= flow.at_ends["p_to_mw"]
            q[end] -= flow.at_ends["q_to_mvar"]
            node.record("branches", branch=number, from_bus=start, to_bus=end, **flow.at_ends)
            c, s = flow.product
            # Parallel branches see the same two voltages: (25).
            if (start, end) in products:
                with self.relaxation(node):
                    node.add(c == products[start, end][0], s == products[start, end][1])
            products[start, end], products[end, start] = (c, s), (c, -s)

        further = self.close(node, flows)
        for bus in w:
            node.add(p[bus] == 0, q[bus] == 0)  # (22), (23)
            columns = {"shed_mw": injections.shed[bus], "voltage_pu": partial(_magnitude, w[bus])}
            node.record("buses", bus=bus, **columns, **further.get(bus, {}))

    def relaxation(self, node: Node) -> AbstractContextManager[None]:
        """Around the constraints that the true power flow implies."""
        return nullcontext()

    def close(self, node: Node, flows: list[BranchFlow]) -> dict[int, dict[str, Any]]:
        """Add what the relaxation leaves out, and return further columns for each bus's row."""
        return {}


def _magnitude(squared: Any, point: Point) -> float:
    return math.sqrt(point.value(squared))
