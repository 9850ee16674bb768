"""A continuous program with its matrix inequalities whole, through CVXPY and SCS."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from ...program.matrices import Floats, Program
from ...program.semidefinite import Semidefinite
from .deadline import Deadline
from .interface import SolveError
from .presolve import Reduced, presolve

_SETTINGS = {"solver": "SCS", "eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 1_000_000}


def solve_semidefinite(
    program: Program, matrices: list[Semidefinite], deadline: Deadline
) -> Floats | None:
    reduced = presolve(program)
    if reduced is None:
        return None
    x, free = reduced.x.copy(), reduced.free
    # A first-order method needs its variables on one scale.
    span = reduced.upper - reduced.lower
    scaled = cp.Variable(len(span))
    variable = cp.multiply(np.where(np.isfinite(span), span, 1.0), scaled)
    constraints = _constraints(reduced, variable)
    place = np.cumsum(free) - 1
    for matrix in matrices:
        labels = np.array(matrix.labels, dtype=np.intp)
        fixed = matrix.constant + np.diag(matrix.slopes @ x[labels])
        moving = free[labels]
        if moving.any():
            varying = cp.diag(matrix.slopes[:, moving] @ variable[place[labels[moving]]])
            constraints.append(fixed + varying >> 0)
        elif np.linalg.eigvalsh(fixed)[0] < -1e-7:
            return None
    cost = program.cost[free]
    typical = np.median(np.abs(cost[cost != 0])) if cost.any() else 1.0
    problem = cp.Problem(cp.Minimize(cost / typical @ variable), constraints)
    status = _run(problem, deadline.left_s())
    if status == cp.INFEASIBLE:
        return None
    if status != cp.OPTIMAL:
        raise SolveError(f"SCS ended with status {status}")
    x[free] = variable.value
    return x


def _run(problem: Any, time_limit_s: float) -> str:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Solution may be inaccurate")
        try:
            problem.solve(time_limit_secs=min(time_limit_s, 1e9), **_SETTINGS)
        except cp.SolverError:
            return "solver_error"
    return str(problem.status)


def _constraints(reduced: Reduced, variable: Any) -> list[Any]:
    rows, cones = reduced.rows, reduced.cones
    constraints = []
    equal = rows.lower == rows.upper
    if equal.any():
        constraints.append(rows.matrix[equal] @ variable == rows.upper[equal])
    for sign, limits in ((1, rows.upper), (-1, rows.lower)):
        if (kept := np.isfinite(limits) & ~equal).any():
            constraints.append((sign * rows.matrix[kept]) @ variable <= sign * limits[kept])
    for sign, limits in ((1, reduced.upper), (-1, reduced.lower)):
        if (kept := np.isfinite(limits)).any():
            constraints.append(sign * variable[np.flatnonzero(kept)] <= sign * limits[kept])
    for size in np.unique(cones.sizes).tolist():
        of_size = cones.take(cones.sizes == size)
        entries = cp.reshape(
            of_size.matrix @ variable + of_size.offset, (size, len(of_size)), order="F"
        )
        constraints.append(cp.SOC(entries[0], entries[1:]) if size > 1 else entries >= 0)
    return constraints
