"""The right-hand side of `H R >= kappa(P, D)`, as terms whose squares add up to at least it."""

import math
from collections.abc import Callable
from typing import Any

from bench_core.plugin import FrequencyEvent, Node, NotApplicable

Kappa = Callable[[float, float, float, float], float]
"""Of loss, damping, delivery time and nadir limit."""


def root_terms(node: Node, event: FrequencyEvent, kappa: Kappa) -> list[Any]:
    def least_product(loss: float, damping: float) -> float:
        return kappa(loss, damping, node.frequency.pfr_delivery_s, event.nadir_limit_hz)

    loss, damping = constant(node, event.loss), constant(node, event.damping)
    terms: list[Any] = [math.sqrt(least_product(loss, damping))]
    if most := sum(node.bounds(term)[1] ** 2 for term in event.recovery):
        # kappa is convex in D, so its chord over what recovery can take lies above it.
        slope = (least_product(loss, damping - most) - least_product(loss, damping)) / most
        terms += [math.sqrt(slope) * term for term in event.recovery]
    return terms


def constant(node: Node, quantity: Any) -> float:
    low, high = node.bounds(quantity)
    if low != high:
        raise NotApplicable("loss and damping must not be decisions")
    return low
