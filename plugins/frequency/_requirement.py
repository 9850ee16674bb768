"""The right-hand side of `H R >= kappa(P, D)`, as terms whose squares add up to at least it."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from pydantic import Field

from bench_core.plugin import FrequencyEvent, Node

from ._chords import negligible_damping
from ._negligible_providers import without_late_or_slow
from ._providers import slowest_delivery_s
from .nadir import Nadir

Kappa = Callable[[float, float], float]
"""Of loss and damping."""
Plane = tuple[float, float]
"""Slopes in loss and damping."""

# Of the largest loss. Damping that takes less than this off it needs one plane only.
_SMALL_RELIEF = 0.1


class OnProduct(Nadir):
    planes: int = Field(6, ge=1, le=100)

    def _as_secured(self, node: Node, event: FrequencyEvent) -> FrequencyEvent:
        return without_late_or_slow(node, event)

    def root_terms(
        self, node: Node, event: FrequencyEvent, kappa: Callable[..., float]
    ) -> list[Any]:
        limit, delivery_s = event.nadir_limit_hz, slowest_delivery_s(node, event)
        kappa = partial(kappa, delivery_s=delivery_s, nadir_limit_hz=limit)
        # Events that differ in inertia alone share their binaries.
        key = f"root.{id(event.loss)}.{id(event.damping)}.{delivery_s}.{limit}"
        if key not in node.shared:
            node.shared[key] = self._root(node, event, kappa)
        terms = [node.shared[key]]

        if most := sum(node.bounds(term)[1] ** 2 for term in event.recovery):
            most = max(most, negligible_damping(node))  # Or the chord's slope would be lost too.
            # kappa is convex in D, and steepest at the largest loss and the least damping. So its
            # chord over what recovery can take there bounds it from above.
            loss, damping = node.bounds(event.loss)[1], damping_range(node)[0]
            slope = (kappa(loss, damping - most) - kappa(loss, damping)) / most
            terms += [math.sqrt(slope) * term for term in event.recovery]
        return terms

    def _root(self, node: Node, event: FrequencyEvent, kappa: Kappa) -> Any:
        """At least `sqrt(kappa)`: x1 of Chu, Cui and Teng, Software-Defined Microgrids, (24).

        That is concave and homogeneous of degree one, so each tangent plane lies above it.
        """
        (least_loss, most_loss), (least, most) = node.bounds(event.loss), damping_range(node)
        if least_loss == most_loss and least == most:
            return math.sqrt(kappa(most_loss, least))
        limit = event.nadir_limit_hz
        if node.load_damping * limit >= most_loss:
            return 0.0
        # Evenly spaced in the papers' root, sqrt(1 - D f_lim / P), from the load's damping alone.
        first = math.sqrt(1 - node.load_damping * limit / most_loss)
        count = 1 if least == most and most * limit < _SMALL_RELIEF * most_loss else self.planes
        roots = [first * (1 - index / count) for index in range(count)]
        planes = [_tangent(kappa, (1 - root**2) / limit) for root in roots]
        lowest = min(of_loss * least_loss + of_damping * most for of_loss, of_damping in planes)
        highest = planes[0][0] * most_loss + planes[0][1] * least
        root = node.var(max(lowest, 0.0), max(highest, 0.0))
        _above_one_of(node, root, planes, event)
        return root


def damping_range(node: Node) -> tuple[float, float]:
    """Over all of the node's events."""
    lows, highs = zip(*(node.bounds(event.damping) for event in node.events), strict=True)
    is_one = len({id(event.damping) for event in node.events}) == 1
    return (lows[0] if is_one else node.load_damping), max(highs)


def _tangent(kappa: Kappa, damping_per_loss: float) -> Plane:
    def root(damping: float) -> float:
        return math.sqrt(kappa(1.0, damping))

    step = 1e-6
    slope = (root(damping_per_loss + step) - root(damping_per_loss - step)) / (2 * step)
    return root(damping_per_loss) - slope * damping_per_loss, slope


def _above_one_of(node: Node, root: Any, planes: list[Plane], event: FrequencyEvent) -> None:
    """The convex hull of the choice, with each plane kept to where it is the lowest."""
    if len(planes) == 1:
        node.add(root >= planes[0][0] * event.loss + planes[0][1] * event.damping)
        return
    most_loss, (least, most) = node.bounds(event.loss)[1], damping_range(node)
    chosen = [node.binary() for _ in planes]
    parts = [(node.var(0, most_loss), node.var(0, most)) for _ in planes]
    node.add(sum(chosen) == 1)
    node.add(event.loss == sum(loss for loss, _ in parts))
    node.add(event.damping == sum(damping for _, damping in parts))

    def height(plane: Plane, part: tuple[Any, Any]) -> Any:
        return plane[0] * part[0] + plane[1] * part[1]

    for is_chosen, (loss, damping) in zip(chosen, parts, strict=True):
        node.add(loss <= most_loss * is_chosen)
        node.add(damping <= most * is_chosen, damping >= least * is_chosen)
    for (one, own), (other, others) in pairwise(zip(planes, parts, strict=True)):
        node.add(
            height(one, own) <= height(other, own), height(other, others) <= height(one, others)
        )
    # Only the last plane can be negative where it is the lowest.
    heights = [height(plane, part) for plane, part in zip(planes, parts, strict=True)]
    node.add(root >= sum(heights), root >= sum(heights[:-1]))
