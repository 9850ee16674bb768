"""Chu and Teng, Voltage Stability Constrained UC, (21)-(26).

The paper's variables are the products c + js of two buses' voltages. A short line's flow is a huge
multiple of their tiny differences, which solvers resolve badly. So the variables here are each
branch's series flow and squared current, of which c and s are linear functions. The relaxation is
the same.
"""

import cmath
import math
from functools import partial
from typing import Any

from bench_core.plugin import Branch, Formulation, Node, Point

from .._citations import VOLTAGE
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

        base = _base_mva(node)
        products: dict[tuple[int, int], tuple[Any, Any]] = {}
        for number, branch in enumerate(system.branches, start=1):
            start, end = branch.from_bus, branch.to_bus
            flows, (c, s) = _add_branch(node, branch, base, w[start], w[end])
            p[start] -= flows["p_from_mw"]
            q[start] -= flows["q_from_mvar"]
            p[end] -= flows["p_to_mw"]
            q[end] -= flows["q_to_mvar"]
            node.record("branches", branch=number, from_bus=start, to_bus=end, **flows)
            # Parallel branches see the same two voltages: (25).
            if (start, end) in products:
                node.add(c == products[start, end][0], s == products[start, end][1])
            products[start, end], products[end, start] = (c, s), (c, -s)

        for bus in w:
            node.add(p[bus] == 0, q[bus] == 0)  # (22), (23)
            voltage = partial(_magnitude, w[bus])
            node.record("buses", bus=bus, shed_mw=injections.shed[bus], voltage_pu=voltage)


def _base_mva(node: Node) -> float:
    """The system's, unless flows would be far from 1 on it. A cone needs sides of like size."""
    system = node.system
    usual_flow_mva = node.ample_mw / 30 / math.sqrt(len(system.buses))
    return system.base_mva if 1 / 30 < system.base_mva / usual_flow_mva < 30 else usual_flow_mva


def _add_branch(
    node: Node, branch: Branch, base: float, w_from: Any, w_to: Any
) -> tuple[dict[str, Any], tuple[Any, Any]]:
    """The flows into both ends, and the real and imaginary part of `V_from * conj(V_to)`."""
    ratio = base / node.system.base_mva
    r, x, b = branch.resistance_pu * ratio, branch.reactance_pu * ratio, branch.charging_pu / ratio
    w_inner = w_from / branch.tap_ratio**2
    p, q, current = node.var(None), node.var(None), node.var(0)
    node.add(w_to == w_inner - 2 * (r * p + x * q) + (r * r + x * x) * current)
    node.rotated_cone(w_inner, current, [p, q])  # (26)
    # Free wind could otherwise be burnt in losses that no real flow has.
    node.prefer_small(current, math.inf, weight=2 * base * math.hypot(r, x))

    flows = {
        "p_from_mw": base * p,
        "q_from_mvar": base * (q - b / 2 * w_inner),
        "p_to_mw": base * (r * current - p),
        "q_to_mvar": base * (x * current - q - b / 2 * w_to),
    }
    if branch.rating_mva is not None:
        for end in ("from", "to"):
            node.cone(
                [flows[f"p_{end}_mw"] / base, flows[f"q_{end}_mvar"] / base],
                branch.rating_mva / base,
            )

    tap = cmath.rect(branch.tap_ratio, math.radians(branch.phase_shift_deg))
    real, imaginary = w_inner - r * p - x * q, x * p - r * q
    c, s = tap.real * real - tap.imag * imaginary, tap.imag * real + tap.real * imaginary
    # Angles span a half-plane or less only where both limits are within 180 degrees of each other.
    low = -90.0 if branch.angle_min_deg is None else branch.angle_min_deg
    high = 90.0 if branch.angle_max_deg is None else branch.angle_max_deg
    for limit, sign in ((branch.angle_min_deg, 1), (branch.angle_max_deg, -1)):
        if limit is not None and high - low <= 180:
            node.add(
                sign * (s * math.cos(math.radians(limit)) - c * math.sin(math.radians(limit))) >= 0
            )
    return flows, (c, s)


def _magnitude(squared: Any, point: Point) -> float:
    return math.sqrt(point.value(squared))
