"""What the fitted cones of Chu and Teng, Stability Constrained Optimization, section III, share."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import ConeFit, error_rates, fit_cone
from bench_core.physics.arrays import Floats
from bench_core.plugin import Formulation, Node, System

from ._citations import UNIFIED

# Puts a tenth of the samples of each quantity on either end of its range, where optima lie.
OVERHANG = 0.125


class Fitted(Formulation):
    """Fitted to `samples` points, and judged on as many others."""

    reports = ("nu", "false_safe_rate", "false_unsafe_rate")
    samples: int = Field(65_536, ge=64, le=1_000_000)
    seed: int = Field(0, ge=0)


class FittedCones(Fitted):
    citations = (UNIFIED,)
    rows: int = Field(3, ge=1, le=20)

    @abstractmethod
    def observe(self, system: System, seed: int) -> tuple[Floats, Floats]:
        """Sampled features, point by feature, and true margins, point by constraint."""

    @abstractmethod
    def features(self, node: Node) -> list[Any]:
        """The same features at a node."""

    def prepare(self, system: System) -> dict[str, Any]:
        features, margins = self.observe(system, self.seed)
        fits = [fit_cone(features, own, rows=self.rows, seed=self.seed) for own in margins.T]
        features, margins = self.observe(system, self.seed + 1)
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
