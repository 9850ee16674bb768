"""Chu and Teng, Stability Constrained Optimization, (23c), (23d) and (29)-(32)."""

from typing import Any

import numpy as np

from bench_core.physics.fault import Faults
from bench_core.plugin import Node, System

from .._fitted import FittedCones, Observed, Sampled
from .._grid_strength import grid_of
from .._operating_points import OperatingPoints, online_fractions


class Soc(FittedCones, Sampled):
    """Per fault, a cone fitted to its current and one to its deepest voltage drop."""

    family = "fault"
    name = "soc"
    needs = ("fault",)

    def prepare(self, system: System) -> dict[str, Any]:
        return self.fit_to_samples(system, observe, self.samples, self.seed)

    def features(self, node: Node) -> list[Any]:
        return [*node.on.values(), *online_fractions(node)]


def observe(points: OperatingPoints) -> Observed:
    system = points.system
    # A farm that is just offline counts too, or the margin would jump there.
    online_mw = points.in_mw(np.maximum(points.online, 1e-9))
    margins = np.hstack(Faults.of(system, grid_of(system)).margins(points.on, online_mw))
    features = np.hstack([points.on, points.online_fractions])
    return features, margins[:, ~np.isnan(margins).all(axis=0)]
