"""One call to Clarabel or SCS, which both take `A x + s = b` with `s` in a product of cones.

A modelling layer between would take five times as long as the solve of one node.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import clarabel
import numpy as np
from scipy import sparse

from ...program.matrices import Entries, Floats, Indices
from .presolve import Reduced

Status = Literal["optimal", "inaccurate", "infeasible", "nearly infeasible", "stopped"]

_CLARABEL_STATUS: dict[str, Status] = {
    "Solved": "optimal",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "nearly infeasible",
}
_SCS_STATUS: dict[int, Status] = {
    1: "optimal",
    2: "inaccurate",
    -2: "infeasible",
    -7: "nearly infeasible",
}


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise `cost @ x + quadratic @ x**2 / 2`. Rows are equalities, limits, then cones."""

    cost: Floats
    quadratic: Floats
    matrix: sparse.csc_matrix
    sides: Floats
    equalities: int
    limits: int
    cone_sizes: list[int]
    origins: Indices
    """They place each row among the program's rows, then its bounds, then its cones' entries."""
    signs: Floats
    """A row's sign is -1 where it is the negative of its origin."""

    @classmethod
    def of(cls, reduced: Reduced, cost: Floats, quadratic: Floats) -> StandardForm:
        rows, cones, each = reduced.rows, reduced.cones, np.arange(len(cost))
        lower, upper = np.append(rows.lower, reduced.lower), np.append(rows.upper, reduced.upper)
        is_equal, is_bare = lower == upper, (cones.sizes == 1)[cones.owners]
        equal, below, above, bare, conic = map(
            np.flatnonzero,
            (
                is_equal,
                (upper < np.inf) & ~is_equal,
                (lower > -np.inf) & ~is_equal,
                is_bare,
                ~is_bare,
            ),
        )
        origins = np.concatenate([equal, below, above, len(lower) + bare, len(lower) + conic])
        signs = np.where(np.arange(len(origins)) < len(equal) + len(below), 1.0, -1.0)
        sides = [upper[equal], upper[below], -lower[above], cones.offset[bare], cones.offset[conic]]

        of_rows, of_cones = Entries.of(rows.matrix), Entries.of(cones.matrix)
        row = np.concatenate([of_rows.rows, len(rows) + each, len(lower) + of_cones.rows])
        stacked = sparse.csr_matrix(
            (
                np.concatenate([of_rows.values, np.ones(len(each)), of_cones.values]),
                np.concatenate([of_rows.columns, each, of_cones.columns]),
                np.searchsorted(row, np.arange(len(lower) + len(cones.offset) + 1)),
            ),
            shape=(len(lower) + len(cones.offset), len(cost)),
        )
        matrix = stacked[origins].tocsc()
        matrix.data *= signs[matrix.indices]
        return cls(
            cost,
            quadratic,
            matrix,
            np.concatenate(sides),
            equalities=len(equal),
            limits=len(below) + len(above) + len(bare),
            cone_sizes=cones.sizes[cones.sizes > 1].tolist(),
            origins=origins,
            signs=signs,
        )

    @property
    def hessian(self) -> sparse.csc_matrix:
        used, width = np.flatnonzero(self.quadratic), len(self.quadratic)
        starts = np.searchsorted(used, np.arange(width + 1))
        return sparse.csc_matrix((self.quadratic[used], used, starts), shape=(width, width))


def run_conic(
    form: StandardForm, solver: str, settings: dict[str, Any], time_limit_s: float
) -> tuple[Status, Floats, Floats]:
    """Return the status, the point and the rows' duals. Callers judge an inaccurate point."""
    return (_run_scs if solver == "scs" else _run_clarabel)(form, settings, time_limit_s)


def _run_clarabel(
    form: StandardForm, settings: dict[str, Any], time_limit_s: float
) -> tuple[Status, Floats, Floats]:
    options = clarabel.DefaultSettings()
    for name, value in (settings | {"verbose": False, "time_limit": time_limit_s}).items():
        setattr(options, name, value)
    cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.limits)]
    cones += map(clarabel.SecondOrderConeT, form.cone_sizes)
    solver = clarabel.DefaultSolver(
        form.hessian, form.cost, form.matrix, form.sides, cones, options
    )
    found = solver.solve()
    return _CLARABEL_STATUS.get(str(found.status), "stopped"), np.array(found.x), np.array(found.z)


def _run_scs(
    form: StandardForm, settings: dict[str, Any], time_limit_s: float
) -> tuple[Status, Floats, Floats]:
    import scs

    data = {"P": form.hessian, "A": form.matrix, "b": form.sides, "c": form.cost}
    cones = {"z": form.equalities, "l": form.limits, "q": form.cone_sizes}
    if not len(form.sides):  # SCS refuses a program without rows.
        data |= {"A": sparse.csc_matrix((1, len(form.cost))), "b": np.ones(1)}
        cones |= {"l": 1}
    if time_limit_s < math.inf:
        settings = settings | {"time_limit_secs": time_limit_s}
    found = scs.solve(data, cones, verbose=False, **settings)
    return (
        _SCS_STATUS.get(found["info"]["status_val"], "stopped"),
        found["x"],
        found["y"][: len(form.sides)],
    )
