"""What the fitted cones of Chu and Teng, Stability Constrained Optimization, section III, share."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import ConeFit, Samples, error_rates, fit_cone
from bench_core.plugin import Formulation, Node, NotApplicable, System

from ._arrays import Floats
from ._citations import UNIFIED
from ._full_grid import full_grid, midpoints, unseen
from ._operating_points import OperatingPoints

# Cones times features cubed, which the time to fit goes by. This many take some minutes.
_MOST_WORK = 2_000_000
_USUAL_SAMPLES = 65_536
_TRIAL_POINTS = 64

Observed = tuple[Floats, Floats]
"""Features, point by feature, and true margins, point by constraint."""


class Sampled(Formulation):
    """It is fitted to `samples` random points, and judged on as many others."""

    reports = ("nu", "false_safe_rate", "false_unsafe_rate")
    samples: int = Field(_USUAL_SAMPLES, ge=64, le=1_000_000)
    seed: int = Field(0, ge=0)


class FittedCones(Formulation):
    """One cone per constraint, `norm(A x + b) <= c x + d`: (30), fitted by (31) and (32).

    A subclass's `prepare` returns either `fit_to_grid`, as the paper does, or `fit_to_samples`.
    """

    citations = (UNIFIED,)
    reports = ("nu", "false_safe_rate", "false_unsafe_rate")
    rows: int = Field(3, ge=1, le=20)

    @abstractmethod
    def features(self, node: Node) -> list[Any]:
        """The `x` of the fit, at a node."""

    def build(self, node: Node) -> None:
        features = self.features(node)
        for matrix in self.prepared["matrices"]:
            ConeFit(matrix).constrain(node, features)

    def fit_to_grid(
        self,
        system: System,
        margins: Callable[[System, Samples], Floats],
        fractions: int,
        regions: int,
    ) -> dict[str, Any]:
        """On every commitment, with the midpoints of `regions` parts of each of the `fractions`."""
        grid = full_grid(system.units, fractions, midpoints(regions), instead=f"{self.family}=soc")
        training, test = (
            (np.hstack(points), margins(system, points))
            for points in (grid, unseen(system.units, fractions))
        )
        return self._fit(training, test, seed=0)

    def fit_to_samples(
        self, system: System, observe: Callable[[OperatingPoints], Observed], count: int, seed: int
    ) -> dict[str, Any]:
        """On `count` random operating points, which also serve where a grid would be too large."""
        trial = observe(OperatingPoints.drawn(system, _TRIAL_POINTS, seed))
        features, cones = (part.shape[1] for part in trial)
        if cones * features**3 * min(count / _USUAL_SAMPLES, 1) > _MOST_WORK:
            raise NotApplicable(
                f"with {features} features, the fit would take too long. "
                f"Use {self.family}=exact, or far fewer samples"
            )
        training, test = (
            observe(OperatingPoints.drawn(system, count, s)) for s in (seed, seed + 1)
        )
        return self._fit(training, test, seed)

    def _fit(self, training: Observed, test: Observed, seed: int) -> dict[str, Any]:
        features, margins = training
        fits = [fit_cone(features, own, rows=self.rows, seed=seed) for own in margins.T]
        features, margins = test
        predicted = np.min([fit.predict(features) for fit in fits], axis=0)
        return {
            "matrices": [fit.matrix for fit in fits],
            "nu": max(fit.nu for fit in fits),
            **error_rates(predicted, margins.min(axis=1)),
        }
