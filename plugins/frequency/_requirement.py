"""The right-hand side of `H R >= kappa(P, D)`, as terms whose squares add up to it."""

import math
from collections.abc import Callable
from typing import Any

from bench_core.plugin import FrequencyEvent, Node, NotApplicable

Kappa = Callable[[float, float, float, float], float]
"""Of loss, damping, delivery time and nadir limit."""


def root_terms(node: Node, event: FrequencyEvent, kappa: Kappa) -> list[Any]:
    loss, damping = constant(node, event.loss), constant(node, event.damping)
    return [math.sqrt(kappa(loss, damping, node.frequency.pfr_delivery_s, event.nadir_limit_hz))]


def constant(node: Node, quantity: Any) -> float:
    low, high = node.bounds(quantity)
    if low != high:
        raise NotApplicable("loss and damping must not be decisions")
    return low
