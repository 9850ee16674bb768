"""Chu and Teng, Stability Constrained Optimization, (23c), (23d) and (29)-(32), on its data set.

Each of `I_F >= limit` and `drop_c <= limit` becomes `norm(A x + b) <= c x + d`. `x` holds the
units' statuses and every farm's online fraction.
"""

from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import Samples
from bench_core.physics.fault import Faults
from bench_core.plugin import Node, System

from .._arrays import Floats
from .._fitted import FittedCones
from .._grid_strength import grid_of
from .._operating_points import by_farm_mw, inverter_farms, online_fractions


class GridCone(FittedCones):
    """The paper's cones, on a full grid: per fault, one for its current and one per inverter."""

    family = "fault"
    name = "grid-cone"
    needs = ("fault",)
    regions: int = Field(10, ge=2, le=1000)

    def prepare(self, system: System) -> dict[str, Any]:
        return self.fit_to_grid(system, _margins, len(inverter_farms(system)), self.regions)

    def features(self, node: Node) -> list[Any]:
        return [*node.on.values(), *online_fractions(node)]


def _margins(system: System, points: Samples) -> Floats:
    faults = Faults.of(system, grid_of(system))
    farms = inverter_farms(system)
    currents, drops = faults.solve(points.on, by_farm_mw(system, farms, points.fractions))
    of_drops = 1 - drops[:, :, farms] / faults.voltage_drop_max_pu[:, None]
    margins = np.hstack(
        [currents / faults.short_circuit_min_pu - 1, of_drops.reshape(len(drops), -1)]
    )
    return margins[:, ~np.isnan(margins).all(axis=0)]
