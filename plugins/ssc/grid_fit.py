"""Cui, Chu and Teng, GFL vs GFM, (39)-(42), on the paper's own data set.

With `u` the units' statuses and the farms' grid-forming shares, the constraint is
`sum(k_i u_i) + sum(k_ij u_i u_j for i < j) >= limit`. The farms' capacities are no input, so
each node has the fit for the capacities that are online there.
"""

from itertools import combinations
from typing import Any

import numpy as np
from pydantic import Field

from bench_core.fitting import (
    LinearFit,
    Samples,
    error_rates,
    fit_through_origin,
    pairwise_products,
)
from bench_core.plugin import Formulation, Node, NotApplicable, System, Unit

from .._arrays import Floats
from .._citations import GFM
from .._full_grid import full_grid, unseen
from .._grid_strength import both_on, grid_of
from .._negligible import main_farms, main_units
from .._operating_points import forming_farms
from ._gscr_table import gscr_table

_SHARE_BITS = 8


class GridFit(Formulation):
    """The paper's fit: over every commitment and a grid of shares, at each node's capacity."""

    family = "ssc"
    name = "grid-fit"
    needs = ("gscr",)
    citations = (GFM,)
    reports = ("nu", "false_safe_rate", "false_unsafe_rate")
    # Four hours of the family's example: each takes a fit of its own.
    example_run = {
        "system": "ieee30-gfm",
        "start": "2020-06-19T08:00",
        "hours": 4,
        "set": {"gscr.limit": 2.3},
    }
    regions: int = Field(10, ge=1, le=1000)

    def prepare(self, system: System) -> dict[str, Any]:
        """The figures to report, which are those of the fit with every farm wholly online."""
        if system.gscr is None or system.gscr.basis != "capacity":
            raise NotApplicable(
                "it is fitted on the capacity basis. Use ssc=grid-cone, or set gscr.basis"
            )
        rated_mw = [system.online_capacity_mw(farm, 1.0) for farm in system.farms]
        fit = self.fit_at(system, rated_mw)
        points = unseen(*_axes(system))
        on, share = _of_all(system, points)
        gscr = grid_of(system).gscr(on, share * rated_mw, (1 - share) * rated_mw)
        fitted = fit.predict(_features(system, points))
        return {"nu": fit.nu, **error_rates(fitted, gscr - system.gscr.limit)}

    def fit_at(self, system: System, online_mw: list[float]) -> LinearFit:
        return fit_through_origin(*_data_set(system, self.regions, online_mw))

    def _arrays_at(self, system: System, online_mw: list[float]) -> dict[str, Any]:
        return vars(self.fit_at(system, online_mw))

    def _fit_of(self, node: Node) -> LinearFit:
        fit = node.prepared_by(self._arrays_at, list(node.online_mw.values()))
        return LinearFit(float(fit["intercept"]), fit["weights"], fit["root"], float(fit["nu"]))

    def build(self, node: Node) -> None:
        fit = self._fit_of(node)
        if not fit.weights.any():  # The whole grid is on one side of the limit.
            node.cone([], fit.intercept)
            return
        system, units, of_units = node.system, main_units(node.system), both_on(node)
        on = [node.on[system.units[index].name] for index in units]
        shares = [node.gfm_share[system.farms[index].name] for index in _forming(system)]
        values, digits = [*on, *shares], [_digits(node, share) for share in shares[:-1]]

        def product(i: int, j: int) -> Any:  # (40)
            if j < len(on):
                return of_units[units[i], units[j]]
            parts = [(1.0, on[i])] if i < len(on) else digits[i - len(on)]
            return sum(worth * node.product(switch, values[j]) for worth, switch in parts)

        features = [*values, *(product(i, j) for i, j in combinations(range(len(values)), 2))]
        fitted = sum(k * x for k, x in zip(fit.weights.tolist(), features, strict=True))
        node.add(fit.intercept + fitted >= 0)  # (39), over the limit


def _digits(node: Node, share: Any) -> list[tuple[float, Any]]:
    """The share as a sum of constants times binaries, which makes its products linear."""
    least, most = node.bounds(share)
    if least == most:
        return [(least, 1.0)]
    steps = 2**_SHARE_BITS - 1
    digits = [(2**bit / steps, node.binary(in_pattern=False)) for bit in range(_SHARE_BITS)]
    node.add(share == sum(worth * digit for worth, digit in digits))
    return digits


def _forming(system: System) -> list[int]:
    return main_farms(system, forming_farms(system))


def _switchable(system: System) -> list[int]:
    return [index for index in _forming(system) if system.farms[index].control == "switchable"]


def _axes(system: System) -> tuple[list[Unit], int]:
    """Negligible equipment has none. As a feature, it would stand in for the intercept."""
    return [system.units[index] for index in main_units(system)], len(_switchable(system))


def _data_set(system: System, regions: int, online_mw: list[float]) -> tuple[Floats, Floats]:
    """The features and the true relative margins, which the fit takes no further than 1."""
    assert system.gscr is not None
    (units, switchable), limit = _axes(system), system.gscr.limit
    points = full_grid(units, switchable, np.linspace(0, 1, regions + 1), instead="ssc=soc")
    # The grid has the same shares for one commitment after another.
    count = (regions + 1) ** switchable
    on, share = _of_all(system, Samples(points.on[::count], points.fractions[:count]))
    capacities = share * online_mw, (1 - share) * online_mw
    gscr = gscr_table(grid_of(system), on, *capacities, ceiling=2 * limit)
    return _features(system, points), gscr.ravel() / limit - 1


def _of_all(system: System, points: Samples) -> tuple[Floats, Floats]:
    """The statuses of all units and the shares of all farms. Negligible equipment adds nothing."""
    on = np.zeros((len(points.on), len(system.units)))
    fixed = [float(farm.control == "gfm") for farm in system.farms]
    share = np.tile(fixed, (len(points.fractions), 1))
    on[:, main_units(system)], share[:, _switchable(system)] = points
    return on, share


def _features(system: System, points: Samples) -> Floats:
    """Those of (39)."""
    share = _of_all(system, points)[1][:, _forming(system)]
    return pairwise_products(np.hstack([points.on, share]))
