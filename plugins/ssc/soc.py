"""Chu and Teng, Stability Constrained Optimization, (23b) and (29)-(32)."""

from typing import Any

from bench_core.physics.arrays import Floats
from bench_core.plugin import Node, System

from .._fitted import FittedCones
from .._operating_points import OperatingPoints, strength_features
from ._margins import gscr_margins


class Soc(FittedCones):
    """A cone fitted to the gSCR near its limit."""

    family = "ssc"
    name = "soc"
    needs = ("gscr",)

    def observe(self, system: System, seed: int) -> tuple[Floats, Floats]:
        assert system.gscr is not None
        points = OperatingPoints.drawn(system, self.samples, seed)
        return points.strength_features(system.gscr.basis), gscr_margins(points)[:, None]

    def features(self, node: Node) -> list[Any]:
        assert node.system.gscr is not None
        return strength_features(node, node.system.gscr.basis)
