"""The nadir of Cui, Chu and Teng, GFL vs GFM, (30), sampled and wrapped in a convex hull."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from pydantic import Field

from bench_core.physics.swing import kappa
from bench_core.plugin import FrequencyEvent, Node, System

from .._arrays import Floats
from ._chords import norm_from_above
from ._inner_hull import inner_facets
from ._negligible_providers import without_late_or_slow
from ._providers import slowest_delivery_s
from ._requirement import damping_range
from .nadir import Nadir

Range = tuple[float, float]
# Samples are drawn from a larger box and clipped, so that some fall on its faces and edges.
_OVERHANG = 0.15
# Of the largest loss: what a range may add to it, or take off it, and not count as a range.
_NARROW = 0.002


class Hull(Nadir):
    """Facets of the convex hull of sampled safe points. Safe where that region is convex."""

    name = "hull"
    is_linear = True
    samples: int = Field(500, ge=10, le=100_000)
    facets: int = Field(16, ge=1, le=2000, title="Facets")
    seed: int = Field(0, ge=0)

    def _as_secured(self, node: Node, event: FrequencyEvent) -> FrequencyEvent:
        return without_late_or_slow(node, event)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        recovery = norm_from_above(node, event.recovery)
        quantities = [event.inertia, event.pfr, event.loss, event.damping, recovery]
        # The whole node's ranges, so that every event has the same facets.
        box = [(0.0, max(node.bounds(total)[1], 1e-9)) for total in (node.inertia, node.pfr)]
        box += _ranges(node, event, recovery)
        node.add(event.inertia >= 0)

        limits = (slowest_delivery_s(node, event), event.nadir_limit_hz)
        facets = node.prepared_by(self._hull, box, limits)["facets"]
        scaled = [
            (quantity - low) / (high - low)
            for quantity, (low, high) in zip(quantities, box, strict=True)
            if high > low
        ]
        for *normal, offset in facets.tolist():
            node.add(sum(a * x for a, x in zip(normal, scaled, strict=True)) + offset <= 0)

    def _hull(self, system: System, box: list[Range], limits: Range) -> dict[str, Floats]:
        return {"facets": _facets(box, limits, self.samples, self.facets, self.seed)}


def _ranges(node: Node, event: FrequencyEvent, recovery: Any) -> list[Range]:
    """Of P, D and the recovery. A narrow one is taken at its worst, and so uses up no facets."""
    (least_loss, loss), (damping, most_damping) = node.bounds(event.loss), damping_range(node)
    least_recovery, most_recovery = node.bounds(recovery)
    narrow_damping = _NARROW * loss / event.nadir_limit_hz
    if loss - least_loss < _NARROW * loss:
        least_loss = loss
    if most_damping - damping < narrow_damping:
        most_damping = damping
    if most_recovery**2 - least_recovery**2 < narrow_damping:
        least_recovery = most_recovery
    return [(least_loss, loss), (damping, most_damping), (least_recovery, most_recovery)]


def _facets(box: list[Range], limits: Range, samples: int, most: int, seed: int) -> Floats:
    """In the unit box of those of H, R, P, D and the recovery that vary."""
    low, high = np.array(box).T
    varies = high > low
    least_product = np.vectorize(partial(kappa, delivery_s=limits[0], nadir_limit_hz=limits[1]))

    def needed(points: Floats) -> Floats:
        """The least product of scaled H and R."""
        _, _, loss, damping, recovery = (low + points * (high - low)).T
        return least_product(loss, damping - recovery**2) / (high[0] * high[1])

    corners = np.array(list(product(*([0.0, 1.0] if v else [0.0] for v in varies))))
    corners = corners[corners[:, 0] * corners[:, 1] >= needed(corners)]
    drawn = np.random.default_rng(seed).uniform(-_OVERHANG, 1 + _OVERHANG, (samples, len(box)))
    points = np.clip(drawn, 0, 1) * varies
    # Move each point onto the curve H R = needed, at its drawn place between the two ends.
    product_needed, along = needed(points), points[:, 0].copy()
    points[:, 0], points[:, 1] = product_needed**along, product_needed ** (1 - along)
    safe = np.vstack([corners, points[product_needed <= 1]])[:, varies]
    if len(safe) <= varies.sum() or np.linalg.matrix_rank(safe - safe[0], 1e-7) < varies.sum():
        return np.array([[*np.zeros(varies.sum()), 1.0]])  # No safe point to speak of.
    return inner_facets(safe, len(corners), most)
