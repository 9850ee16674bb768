"""What the fitted cones of Chu and Teng, Stability Constrained Optimization, section III, share."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import ConeFit, Samples, error_rates, fit_cone
from bench_core.physics.arrays import Floats
from bench_core.plugin import Formulation, Node, NotApplicable, System

from ._citations import UNIFIED
from ._full_grid import full_grid, midpoints, unseen

# Puts a tenth of the samples of each quantity on either end of its range, where optima lie.
OVERHANG = 0.125
# Cones times features cubed, which the time to fit goes by. This many take some minutes.
_MOST_WORK = 2_000_000
_USUAL_SAMPLES = 65_536
_TRIAL_POINTS = 64

Observed = tuple[Floats, Floats]
"""Features, point by feature, and true margins, point by constraint."""


class Fitted(Formulation):
    """Fitted to `samples` points, and judged on as many others."""

    reports = ("nu", "false_safe_rate", "false_unsafe_rate")
    samples: int = Field(_USUAL_SAMPLES, ge=64, le=1_000_000)
    seed: int = Field(0, ge=0)


class Cones(Formulation):
    """One cone per constraint, `norm(A x + b) <= c x + d`: (30), fitted by (31) and (32)."""

    citations = (UNIFIED,)
    reports = ("nu", "false_safe_rate", "false_unsafe_rate")
    rows: int = Field(3, ge=1, le=20)

    @abstractmethod
    def features(self, node: Node) -> list[Any]:
        """The features of the observed points, at a node."""

    def fitted(self, seen: Observed, unseen: Observed, seed: int) -> dict[str, Any]:
        features, margins = seen
        fits = [fit_cone(features, own, rows=self.rows, seed=seed) for own in margins.T]
        features, margins = unseen
        predicted = np.min([fit.predict(features) for fit in fits], axis=0)
        return {
            "matrices": [fit.matrix for fit in fits],
            "nu": max(fit.nu for fit in fits),
            **error_rates(predicted, margins.min(axis=1)),
        }

    def build(self, node: Node) -> None:
        features = self.features(node)
        for matrix in self.prepared["matrices"]:
            ConeFit(matrix).constrain(node, features)


class FittedCones(Cones, Fitted):
    """Ours: on random points."""

    @abstractmethod
    def observe(self, system: System, seed: int) -> Observed: ...

    def prepare(self, system: System) -> dict[str, Any]:
        trial = self.model_copy(update={"samples": _TRIAL_POINTS}).observe(system, self.seed)
        features, cones = (part.shape[1] for part in trial)
        if cones * features**3 * min(self.samples / _USUAL_SAMPLES, 1) > _MOST_WORK:
            raise NotApplicable(
                f"with {features} features, the fit would take too long. "
                f"Use {self.family}=exact, or far fewer samples"
            )
        seen, fresh = (self.observe(system, seed) for seed in (self.seed, self.seed + 1))
        return self.fitted(seen, fresh, self.seed)


class GridCones(Cones):
    """The paper's: on every commitment, with the midpoints of `regions` parts of each fraction."""

    regions: int = Field(10, ge=2, le=1000)

    @abstractmethod
    def fractions(self, system: System) -> int:
        """How many features follow the units' statuses."""

    @abstractmethod
    def margins(self, system: System, points: Samples) -> Floats:
        """Point by constraint."""

    def prepare(self, system: System) -> dict[str, Any]:
        units, fractions = system.units, self.fractions(system)
        grid = full_grid(units, fractions, midpoints(self.regions), instead=f"{self.family}=soc")
        seen, fresh = (
            (np.hstack(points), self.margins(system, points))
            for points in (grid, unseen(units, fractions))
        )
        return self.fitted(seen, fresh, seed=0)
