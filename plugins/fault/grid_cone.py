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
from .._operating_points import per_rating


class GridCone(GridCones):
    """The paper's cones, on a full grid: per fault, one for its current and one per inverter."""

    family = "fault"
    name = "grid-cone"
    needs = ("fault",)

    def fractions(self, system: System) -> int:
        return len(system.farms)

    def margins(self, system: System, points: Samples) -> Floats:
        faults = Faults.of(system, grid_of(system))
        online_mw = points.fractions * [farm.rating_mw for farm in system.farms]
        currents, drops = faults.solve(points.on, online_mw)
        of_drops = 1 - drops / faults.voltage_drop_max_pu[:, None]
        margins = np.hstack(
            [currents / faults.short_circuit_min_pu - 1, of_drops.reshape(len(drops), -1)]
        )
        return margins[:, ~np.isnan(margins).all(axis=0)]

    def features(self, node: Node) -> list[Any]:
        return [*node.on.values(), *per_rating(node, list(node.online_mw.values()))]
