"""Chu and Teng, Voltage Stability Constrained UC, (15)-(17), on the paper's own data set.

With `u` the units' statuses and the grid-forming farms' online fractions, each of `1 / Z_cc` and
`Z_cd / Z_cc` is fitted as `sum(k_i u_i) + sum(k_ij u_i u_j for i < j)`, by least squares.
"""

from typing import Any

import numpy as np
from pydantic import Field

from bench_core.plugin import System

from .._full_grid import full_grid, midpoints, unseen
from .._operating_points import forming_farms
from ._impedance_fit import ImpedanceFit, errors, least_squares


class GridFit(ImpedanceFit):
    """The paper's fit: least squares over every commitment and a grid of online fractions."""

    name = "grid-fit"
    regions: int = Field(10, ge=2, le=1000)
    interaction: bool = True

    @property
    def interacts(self) -> bool:
        return self.interaction

    def prepare(self, system: System) -> dict[str, Any]:
        units, fractions = system.units, len(forming_farms(system))
        grid = full_grid(units, fractions, midpoints(self.regions), instead="voltage=regression")
        weights = least_squares(system, grid)
        if not self.interaction:  # Section V-C.
            weights = weights * np.eye(weights.shape[1])
        return {"weights": weights, **errors(system, weights, unseen(units, fractions))}
