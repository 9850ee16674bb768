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

from ...program.matrices import Floats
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

    @classmethod
    def of(cls, reduced: Reduced, cost: Floats, quadratic: Floats) -> StandardForm:
        rows, cones = reduced.rows, reduced.cones
        matrix = sparse.vstack([rows.matrix, sparse.eye_array(len(cost))], format="csr")
        lower, upper = np.append(rows.lower, reduced.lower), np.append(rows.upper, reduced.upper)
        equal = lower == upper
        below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        bare, cones = cones.take(cones.sizes == 1), cones.take(cones.sizes > 1)
        blocks = [matrix[equal], matrix[below], -matrix[above], -bare.matrix, -cones.matrix]
        return cls(
            cost,
            quadratic,
            sparse.csc_matrix(sparse.vstack(blocks, format="csr")),
            np.concatenate([upper[equal], upper[below], -lower[above], bare.offset, cones.offset]),
            equalities=int(equal.sum()),
            limits=int(below.sum() + above.sum()) + len(bare),
            cone_sizes=cones.sizes.tolist(),
        )

    @property
    def hessian(self) -> sparse.csc_matrix:
        hessian = sparse.csc_matrix(sparse.diags_array(self.quadratic))
        hessian.eliminate_zeros()
        return hessian


def run_conic(
    form: StandardForm, solver: str, settings: dict[str, Any], time_limit_s: float
) -> tuple[Status, Floats]:
    """Callers judge an inaccurate point for themselves."""
    return (_run_scs if solver == "scs" else _run_clarabel)(form, settings, time_limit_s)


def _run_clarabel(
    form: StandardForm, settings: dict[str, Any], time_limit_s: float
) -> tuple[Status, Floats]:
    options = clarabel.DefaultSettings()
    for name, value in (settings | {"verbose": False, "time_limit": time_limit_s}).items():
        setattr(options, name, value)
    cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.limits)]
    cones += map(clarabel.SecondOrderConeT, form.cone_sizes)
    solver = clarabel.DefaultSolver(
        form.hessian, form.cost, form.matrix, form.sides, cones, options
    )
    found = solver.solve()
    return _CLARABEL_STATUS.get(str(found.status), "stopped"), np.array(found.x)


def _run_scs(
    form: StandardForm, settings: dict[str, Any], time_limit_s: float
) -> tuple[Status, Floats]:
    import scs

    data = {"P": form.hessian, "A": form.matrix, "b": form.sides, "c": form.cost}
    cones = {"z": form.equalities, "l": form.limits, "q": form.cone_sizes}
    if not len(form.sides):  # SCS refuses a program without rows.
        data |= {"A": sparse.csc_matrix((1, len(form.cost))), "b": np.ones(1)}
        cones |= {"l": 1}
    if time_limit_s < math.inf:
        settings = settings | {"time_limit_secs": time_limit_s}
    found = scs.solve(data, cones, verbose=False, **settings)
    return _SCS_STATUS.get(found["info"]["status_val"], "stopped"), found["x"]
