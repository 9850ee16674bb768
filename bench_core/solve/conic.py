"""Continuous conic programs, through CVXPY."""

from __future__ import annotations

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from .backend import SolveError
from .cuts import CutFinder
from .presolve import Reduced, presolve
from .program import Cut, Floats, Program, Rows

_MAX_ROUNDS = 200
_ACCEPTED_VIOLATION = 1e-6
# Ties need every digit, so Clarabel runs until it stalls; the reduced tolerances then judge it.
_CLARABEL = {"solver": "CLARABEL", "reduced_tol_gap_rel": 1e-7, "reduced_tol_feas": 1e-6}
_SETTINGS: dict[str, list[dict[str, Any]]] = {
    "clarabel": [
        _CLARABEL | {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-13, "tol_feas": 1e-10},
        _CLARABEL | {"max_step_fraction": 0.9, "equilibrate_max_iter": 50},
    ],
    "scs": [{"solver": "SCS", "eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 200_000}],
}


def solve_conic(
    program: Program, solver: str, quadratic: Floats | None = None
) -> tuple[Floats | None, list[Cut]]:
    """The optimum under cones and lazy constraints (None if infeasible), and the cuts it took."""
    finder, cuts = CutFinder(program), list[Cut]()
    for _ in range(_MAX_ROUNDS):
        x = solve_once(program.with_rows(Rows.of_cuts(cuts, program.width)), solver, quadratic)
        new_cuts = [] if x is None else finder.lazy_cuts(x)
        if not new_cuts:
            return x, cuts
        cuts += new_cuts
    raise SolveError(f"lazy constraints were still violated after {_MAX_ROUNDS} conic solves")


def solve_once(program: Program, solver: str, quadratic: Floats | None = None) -> Floats | None:
    """Minimise the cost plus `quadratic @ x**2 / 2`, leaving out the lazy constraints."""
    reduced = presolve(program)
    if reduced is None:
        return None
    x, free = reduced.x.copy(), reduced.free
    if not free.any():
        return x if _cone_violation(program, x) <= _ACCEPTED_VIOLATION else None

    variable = cp.Variable(int(free.sum()))
    objective = program.cost[free] @ variable
    if quadratic is not None:
        objective += cp.quad_form(
            variable, sparse.diags_array(quadratic[free] / 2), assume_PSD=True
        )
    problem = cp.Problem(cp.Minimize(objective), conic_constraints(reduced, variable))
    statuses = []
    for settings in _SETTINGS[solver]:
        statuses.append(status := run_cvxpy(problem, settings))
        if status == cp.INFEASIBLE:
            return None
        if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            x[free] = np.clip(variable.value, reduced.lower, reduced.upper)
            if violation(program, x) <= _ACCEPTED_VIOLATION:
                return x
    if cp.INFEASIBLE_INACCURATE in statuses:
        return None
    raise SolveError(f"{solver} found no accurate solution: {', '.join(statuses)}")


def run_cvxpy(problem: Any, settings: dict[str, Any]) -> str:
    """Solve, and return CVXPY's status. Callers judge an inaccurate solution for themselves."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Solution may be inaccurate")
        try:
            problem.solve(**settings)
        except cp.SolverError:
            return "solver_error"
    return str(problem.status)


def conic_constraints(reduced: Reduced, variable: Any) -> list[Any]:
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
        alike = cones.take(cones.sizes == size)
        entries = cp.reshape(alike.matrix @ variable + alike.offset, (size, len(alike)), order="F")
        constraints.append(cp.SOC(entries[0], entries[1:]) if size > 1 else entries >= 0)
    return constraints


def violation(program: Program, x: Floats) -> float:
    """The largest violation of a row or cone, relative to its size where that is above 1."""
    rows = program.rows
    activity, size = rows.matrix @ x, abs(rows.matrix) @ np.abs(x)
    excess = np.maximum(activity - rows.upper, rows.lower - activity) / np.maximum(size, 1.0)
    return max(float(excess.max(initial=0.0)), _cone_violation(program, x))


def _cone_violation(program: Program, x: Floats) -> float:
    limits, norms = program.cones.evaluate(x)[1:]
    return float(((norms - limits) / np.maximum(norms, 1.0)).max(initial=0.0))
