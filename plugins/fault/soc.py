"""Chu and Teng, Stability Constrained Optimization, (23c), (23d) and (29)-(32)."""

from typing import Any

import numpy as np

from bench_core.physics.arrays import Floats
from bench_core.physics.fault import Faults
from bench_core.plugin import Node, System

from .._fitted import FittedCones
from .._grid import grid_of
from .._operating_points import OperatingPoints, online_fractions


class Soc(FittedCones):
    """Per fault, a cone fitted to its current and one to its deepest voltage drop."""

    family = "fault"
    name = "soc"
    needs = ("fault",)

    def observe(self, system: System, seed: int) -> tuple[Floats, Floats]:
        points = OperatingPoints.drawn(system, self.samples, seed)
        # A farm that is just offline counts too, or the margin would jump there.
        online_mw = points.in_mw(np.maximum(points.online, 1e-9))
        margins = np.hstack(Faults.of(system, grid_of(system)).margins(points.on, online_mw))
        features = np.hstack([points.on, points.online_fractions])
        return features, margins[:, ~np.isnan(margins).all(axis=0)]

    def features(self, node: Node) -> list[Any]:
        return [*node.on.values(), *online_fractions(node)]
