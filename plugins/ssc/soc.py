"""Chu and Teng, Stability Constrained Optimization, (23b) and (29)-(32)."""

from typing import Any

from bench_core.plugin import Node, System

from .._fitted import FittedCones, Observed, Sampled
from .._operating_points import OperatingPoints, strength_features
from ._margins import gscr_margins


class Soc(FittedCones, Sampled):
    """A cone fitted to the gSCR near its limit."""

    family = "ssc"
    name = "soc"
    needs = ("gscr",)

    def prepare(self, system: System) -> dict[str, Any]:
        return self.fit_to_samples(system, observe, self.samples, self.seed)

    def features(self, node: Node) -> list[Any]:
        assert node.system.gscr is not None
        return strength_features(node, node.system.gscr.basis)


def observe(points: OperatingPoints) -> Observed:
    system = points.system
    assert system.gscr is not None
    return points.strength_features(system.gscr.basis), gscr_margins(points)[:, None]
