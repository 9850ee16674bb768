"""Chu and Teng, Voltage Stability Constrained UC, (15)-(17), on random points for its grid."""

from typing import Any

from pydantic import Field

from bench_core.fitting import sample
from bench_core.plugin import System

from ._impedance_fit import ImpedanceFit, errors, forming_farms, least_squares


class Regression(ImpedanceFit):
    """Impedance ratios fitted by least squares to the commitment and its pairwise products."""

    name = "regression"
    samples: int = Field(4096, ge=64, le=1_000_000)
    seed: int = Field(0, ge=0)

    def prepare(self, system: System) -> dict[str, Any]:
        seen, unseen = (
            sample(system.units, len(forming_farms(system)), count=self.samples, seed=seed)
            for seed in (self.seed, self.seed + 1)
        )
        weights = least_squares(system, seen)
        return {"weights": weights, **errors(system, weights, unseen)}
