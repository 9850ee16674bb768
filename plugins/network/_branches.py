"""One branch of an AC network, in its series flow and squared current."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

from bench_core.plugin import Branch, Node


@dataclass(frozen=True, eq=False)
class BranchFlow:
    """Per unit, at the start of the series impedance, which is behind the tap."""

    branch: Branch
    p: Any
    q: Any
    current: Any
    """Squared."""
    w_inner: Any
    """The squared voltage."""
    real: Any
    imaginary: Any
    """The parts of that voltage times the conjugate of the far end's."""
    at_ends: dict[str, Any]
    """The flows into both ends, in MW and Mvar."""

    @property
    def product(self) -> tuple[Any, Any]:
        """The real and imaginary part of `V_from * conj(V_to)`."""
        tap = cmath.rect(self.branch.tap_ratio, math.radians(self.branch.phase_shift_deg))
        return (
            tap.real * self.real - tap.imag * self.imaginary,
            tap.imag * self.real + tap.real * self.imaginary,
        )


def base_mva(node: Node) -> float:
    """The system's, unless flows would be far from 1 on it. A cone needs sides of like size."""
    system = node.system
    usual_flow_mva = node.ample_mw / 30 / math.sqrt(len(system.buses))
    return system.base_mva if 1 / 30 < system.base_mva / usual_flow_mva < 30 else usual_flow_mva


def add_flow(node: Node, branch: Branch, base: float, w_from: Any, w_to: Any) -> BranchFlow:
    """With the drop in voltage. Nothing ties the current to the flow yet."""
    ratio = base / node.system.base_mva
    r, x, b = branch.resistance_pu * ratio, branch.reactance_pu * ratio, branch.charging_pu / ratio
    w_inner = w_from / branch.tap_ratio**2
    p, q, current = node.var(None), node.var(None), node.var(0)
    node.add(w_to == w_inner - 2 * (r * p + x * q) + (r * r + x * x) * current)
    # Free wind could otherwise be burnt in losses that no real flow has.
    node.prefer_small(current, math.inf, weight=2 * base * math.hypot(r, x))
    at_ends = {
        "p_from_mw": base * p,
        "q_from_mvar": base * (q - b / 2 * w_inner),
        "p_to_mw": base * (r * current - p),
        "q_to_mvar": base * (x * current - q - b / 2 * w_to),
    }
    real, imaginary = w_inner - r * p - x * q, x * p - r * q
    return BranchFlow(branch, p, q, current, w_inner, real, imaginary, at_ends)


def add_limits(node: Node, flow: BranchFlow, base: float) -> None:
    """The rating at both ends, and the angle across."""
    branch, at_ends, (c, s) = flow.branch, flow.at_ends, flow.product
    if branch.rating_mva is not None:
        for end in ("from", "to"):
            node.cone(
                [at_ends[f"p_{end}_mw"] / base, at_ends[f"q_{end}_mvar"] / base],
                branch.rating_mva / base,
            )
    # Angles span a half-plane or less only where both limits are within 180 degrees of each other.
    low = -90.0 if branch.angle_min_deg is None else branch.angle_min_deg
    high = 90.0 if branch.angle_max_deg is None else branch.angle_max_deg
    for limit, sign in ((branch.angle_min_deg, 1), (branch.angle_max_deg, -1)):
        if limit is not None and high - low <= 180:
            node.add(
                sign * (s * math.cos(math.radians(limit)) - c * math.sin(math.radians(limit))) >= 0
            )
