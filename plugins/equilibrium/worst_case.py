"""Chu and Teng, Stability Constrained Optimization, (23a), (26a) and (29)-(32), on its data set.

`V^2 / Z_cc >= 1`, per unit on the inverters' rating, becomes `norm(A x + b) <= c x + d`. `x` holds
the units' statuses and the online grid-forming fractions. The output is no input: it is taken to
be at its most, whatever the wind.
"""

from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import Samples
from bench_core.plugin import Node, System

from .._arrays import Floats
from .._fitted import FittedCones
from .._grid_strength import following_farms, forming_capacity, grid_of
from .._operating_points import by_farm_mw, forming_farms, per_rating


class WorstCase(FittedCones):
    """The paper's cones, on a full grid: each inverter bus's 1 / Z against its whole rating."""

    family = "equilibrium"
    name = "worst-case"
    needs = ("equilibrium",)
    # At the family's lower voltage, no commitment would carry the whole rating.
    example_run = {"system": "ieee30-voltage", "set": {"voltage_pu": 0.85}}
    regions: int = Field(10, ge=2, le=1000)

    def prepare(self, system: System) -> dict[str, Any]:
        return self.fit_to_grid(system, _margins, len(forming_farms(system)), self.regions)

    def features(self, node: Node) -> list[Any]:
        forming = per_rating(node, forming_capacity(node))
        return [*node.on.values(), *(forming[index] for index in forming_farms(node.system))]


def _margins(system: System, points: Samples) -> Floats:
    assert system.equilibrium is not None
    forming_mw = by_farm_mw(system, forming_farms(system), points.fractions)
    own = np.diagonal(grid_of(system).farm_impedance(points.on, forming_mw), 0, 1, 2)
    most_mw = system.base_mva * system.equilibrium.voltage_pu**2 / own
    farms = following_farms(system)
    one_per_bus = {farm.bus: index for index, farm in farms}
    rating_mw = [sum(f.rating_mw for _, f in farms if f.bus == bus) for bus in one_per_bus]
    return (most_mw[:, list(one_per_bus.values())] - rating_mw) / np.maximum(rating_mw, 1e-9)
