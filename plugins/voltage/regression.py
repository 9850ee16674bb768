"""Chu and Teng, Voltage Stability Constrained UC, (15)-(17), on random points for its grid."""

from typing import Any

from pydantic import Field

from bench_core.fitting import sample
from bench_core.plugin import NotApplicable, System

from .._grid_strength import following_farms
from .._operating_points import forming_farms
from ._impedance_fit import ImpedanceFit, errors, least_squares

_MOST_FEATURES = 4096
_MOST_WEIGHTS = 1_000_000


class Regression(ImpedanceFit):
    """Impedance ratios fitted by least squares to the commitment and its pairwise products."""

    name = "regression"
    samples: int = Field(4096, ge=64, le=1_000_000)
    seed: int = Field(0, ge=0)

    def prepare(self, system: System) -> dict[str, Any]:
        sources = len(system.units) + len(forming_farms(system))
        farms = len(following_farms(system))
        features = sources * (sources + 1) // 2
        if features > _MOST_FEATURES or features * farms**2 > _MOST_WEIGHTS:
            raise NotApplicable(
                f"{features:,} features for each of {farms**2:,} impedance terms are too many to "
                "fit. Use voltage=exact"
            )
        seen, unseen = (
            sample(system.units, len(forming_farms(system)), count=self.samples, seed=seed)
            for seed in (self.seed, self.seed + 1)
        )
        weights = least_squares(system, seen)
        return {"weights": weights, **errors(system, weights, unseen)}
