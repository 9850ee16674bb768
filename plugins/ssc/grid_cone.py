"""Chu and Teng, Stability Constrained Optimization, (23b) and (29)-(32), on the paper's data set.

`gSCR >= limit` becomes `norm(A x + b) <= c x + d`. `x` holds the units' statuses, the online
grid-forming fractions, and each grid-following farm's power over its rating.
"""

from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import Samples
from bench_core.plugin import Node, System

from .._arrays import Floats
from .._fitted import FittedCones
from .._grid_strength import grid_of
from .._operating_points import by_farm_mw, roles, strength_features


class GridCone(FittedCones):
    """The unified paper's cone for the gSCR, fitted on a full grid."""

    family = "ssc"
    name = "grid-cone"
    needs = ("gscr",)
    # The family's example has six fractions, too many for a grid.
    example_run = {"system": "ieee30-voltage"}
    regions: int = Field(10, ge=2, le=1000)

    def prepare(self, system: System) -> dict[str, Any]:
        return self.fit_to_grid(system, _margins, sum(map(len, roles(system))), self.regions)

    def features(self, node: Node) -> list[Any]:
        assert node.system.gscr is not None
        return strength_features(node, node.system.gscr.basis)


def _margins(system: System, points: Samples) -> Floats:
    assert system.gscr is not None
    can_form, can_follow = roles(system)
    forming, following = np.hsplit(points.fractions, [len(can_form)])
    gscr = grid_of(system).gscr(
        points.on,
        by_farm_mw(system, can_form, forming),
        by_farm_mw(system, can_follow, following),
    )
    return gscr[:, None] / system.gscr.limit - 1
