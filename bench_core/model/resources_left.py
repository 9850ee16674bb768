"""How much of some services a node can give, asked of a model that is still being built."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp

from ..base.errors import PluginError
from ..program.matrices import Rows
from .compiler import Compiler, Expression
from .node import Node

Setting = TypeVar("Setting")
_TIME_LIMIT_S = 10.0


class Resources(NamedTuple):
    """The linear part of a model that is still being built, once every service is in it."""

    rows: Rows
    bounds: Bounds
    row_families: NDArray[np.str_]
    column_families: NDArray[np.str_]

    @classmethod
    def of(cls, compiler: Compiler) -> Resources:
        lower, upper = np.reshape(compiler._row_bounds, (-1, 2)).T
        return cls(
            Rows(compiler._rows.finish(len(compiler._variables)), lower, upper),
            Bounds(*np.transpose([compiler.bounds(x) for x in compiler._variables])),
            compiler._ledgers["rows"].finish().family,
            compiler._ledgers["columns"].finish().family,
        )


def most_of(
    node: Node,
    resources: Resources,
    decided: Mapping[Setting, Expression],
    wanted: Mapping[Setting, float],
) -> dict[Setting, float]:
    """Up to `wanted`, within the linear rows of the families that give the services.

    Bounds alone would not do: a grid-forming farm's inertia also needs headroom and a share.
    """
    if not decided:
        return {}
    terms = [node._compiler.affine(x) for x in decided.values()]
    slopes = np.zeros((len(terms), resources.rows.matrix.shape[1]))
    for row, term in zip(slopes, terms, strict=True):
        row[term.columns] = term.coefficients
    constants = np.array([term.constant for term in terms])
    most = np.array([max(wanted[key], node.bounds(x)[0]) for key, x in decided.items()])
    giving = np.isin(resources.row_families, resources.column_families[slopes.any(axis=0)])
    rows = resources.rows.take(np.flatnonzero(giving))
    result = milp(
        -slopes.sum(axis=0),
        bounds=resources.bounds,
        constraints=[
            LinearConstraint(rows.matrix, rows.lower, rows.upper),
            LinearConstraint(slopes, ub=most - constants),
        ],
        options={"time_limit": _TIME_LIMIT_S},
    )
    if result.status == 2:  # No setting fits, and the solve itself will say why.
        return dict(zip(decided, most.tolist(), strict=True))
    if not result.success:
        raise PluginError(f"it cannot tell how much of the last setting is left: {result.message}")
    return dict(zip(decided, (slopes @ result.x + constants).tolist(), strict=True))
