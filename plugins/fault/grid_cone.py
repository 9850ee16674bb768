"""Chu and Teng, Stability Constrained Optimization, (23c), (23d) and (29)-(32), on its data set.

Each of `I_F >= limit` and `drop_c <= limit` becomes `norm(A x + b) <= c x + d`. `x` holds the
units' statuses and every farm's online fraction.
"""

from typing import Any

import numpy as np

from bench_core.fitting import Samples
from bench_core.physics.arrays import Floats
from bench_core.physics.fault import Faults
from bench_core.plugin import Node, System

from .._fitted import GridCones
from .._grid import grid_of
from .._operating_points import by_farm_mw, inverter_farms, online_fractions


class GridCone(GridCones):
    """The paper's cones, on a full grid: per fault, one for its current and one per inverter."""

    family = "fault"
    name = "grid-cone"
    needs = ("fault",)

    def fractions(self, system: System) -> int:
        return len(inverter_farms(system))

    def margins(self, system: System, points: Samples) -> Floats:
        faults = Faults.of(system, grid_of(system))
        farms = inverter_farms(system)
        currents, drops = faults.solve(points.on, by_farm_mw(system, farms, points.fractions))
        of_drops = 1 - drops[:, :, farms] / faults.voltage_drop_max_pu[:, None]
        margins = np.hstack(
            [currents / faults.short_circuit_min_pu - 1, of_drops.reshape(len(drops), -1)]
        )
        return margins[:, ~np.isnan(margins).all(axis=0)]

    def features(self, node: Node) -> list[Any]:
        return [*node.on.values(), *online_fractions(node)]
