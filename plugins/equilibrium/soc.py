"""Chu and Teng, Stability Constrained Optimization, (23a) and (29)-(32)."""

from typing import Any

import numpy as np

from bench_core.plugin import Node, System

from .._fitted import FittedCones, Observed, Sampled
from .._grid_strength import following_farms, grid_of
from .._operating_points import OperatingPoints, strength_features


class Soc(FittedCones, Sampled):
    """Per inverter bus, a cone fitted to its 1 / Z less its output."""

    family = "equilibrium"
    name = "soc"
    needs = ("equilibrium",)

    def prepare(self, system: System) -> dict[str, Any]:
        return self.fit_to_samples(system, observe, self.samples, self.seed)

    def features(self, node: Node) -> list[Any]:
        return strength_features(node, "output")


def observe(points: OperatingPoints) -> Observed:
    system = points.system
    assert system.equilibrium is not None
    grid = grid_of(system)
    impedance = grid.farm_impedance(points.on, points.in_mw(points.forming))
    most_mw = system.base_mva * system.equilibrium.voltage_pu**2 / np.diagonal(impedance, 0, 1, 2)
    same_bus = grid.farm_position[:, None] == grid.farm_position
    has_inverters = np.array([float(not farm.is_synchronous) for farm in system.farms])
    output_mw, rating_mw = (
        points.in_mw(x) @ same_bus for x in (points.following_output, has_inverters)
    )
    one_per_bus = list({farm.bus: index for index, farm in following_farms(system)}.values())
    margins = (most_mw - output_mw) / np.maximum(rating_mw, 1e-9)
    return points.strength_features("output"), margins[:, one_per_bus]
