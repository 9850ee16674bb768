"""Cui, Chu and Teng, GFL vs GFM, (39)-(42)."""

from itertools import combinations
from typing import Any

import numpy as np

from bench_core.fitting import error_rates, fit_boundary
from bench_core.plugin import Node, NotApplicable, System

from .._arrays import Floats
from .._citations import GFM
from .._fitted import Sampled
from .._grid_strength import both_on
from .._negligible import main_farms, main_units
from .._operating_points import OperatingPoints, inverter_farms, per_rating
from ._margins import gscr_margins

_MOST_FEATURES = 1000


class Regression(Sampled):
    """Linear in commitment, shares, online fractions and their pairwise products."""

    family = "ssc"
    name = "regression"
    needs = ("gscr",)
    citations = (GFM,)

    def prepare(self, system: System) -> dict[str, Any]:
        if system.gscr is None or system.gscr.basis != "capacity":
            raise NotApplicable(
                "it is fitted on the capacity basis. Use ssc=soc, or set gscr.basis"
            )
        if len(_pairs(system)) > _MOST_FEATURES:
            raise NotApplicable(f"it would have over {_MOST_FEATURES} products. Use ssc=soc")
        features, margins = self._observe(system, self.seed)
        # Share-by-share products cannot be linearised, so they are the fit's concave part.
        fit = fit_boundary(features, margins, concave_in=_shares(system))
        features, margins = self._observe(system, self.seed + 1)
        return vars(fit) | error_rates(fit.predict(features), margins)

    def _observe(self, system: System, seed: int) -> tuple[Floats, Floats]:
        points = OperatingPoints.drawn(system, self.samples, seed)
        shares, online = points.share[:, _switchable(system)], points.online[:, _farms(system)]
        values = np.hstack([points.on[:, main_units(system)], shares, online])
        first, second = np.array(_pairs(system), dtype=int).reshape(-1, 2).T
        return np.hstack([values, values[:, first] * values[:, second]]), gscr_margins(points)

    def build(self, node: Node) -> None:
        system, fit, units = node.system, self.prepared, main_units(node.system)
        shares = [node.gfm_share[system.farms[index].name] for index in _switchable(system)]
        on, online = list(node.on.values()), per_rating(node, list(node.online_mw.values()))
        values = [*(on[i] for i in units), *shares, *(online[i] for i in _farms(system))]
        of_units = both_on(node)

        def product(i: int, j: int) -> Any:
            if j < len(units):
                return of_units[units[i], units[j]]
            return node.product(values[i], values[j]) if i < len(units) else values[i] * values[j]

        features = [*values, *(product(i, j) for i, j in _pairs(system))]
        linear, *terms = (
            sum(a * x for a, x in zip(row, features, strict=True) if a)
            for row in (fit["weights"].tolist(), *fit["root"].tolist())
        )
        node.rotated_cone(float(fit["intercept"]) + linear, 1.0, terms)


def _farms(system: System) -> list[int]:
    """Negligible equipment is no feature. An optimum would exploit the noise in its weights."""
    return main_farms(system, inverter_farms(system))


def _switchable(system: System) -> list[int]:
    return [index for index in _farms(system) if system.farms[index].control == "switchable"]


def _shares(system: System) -> range:
    """Where the shares are among the features."""
    units = len(main_units(system))
    return range(units, units + len(_switchable(system)))


def _pairs(system: System) -> list[tuple[int, int]]:
    shares = _shares(system)
    pairs = combinations(range(shares.stop + len(_farms(system))), 2)
    return [(i, j) for i, j in pairs if i not in shares or j not in shares]
