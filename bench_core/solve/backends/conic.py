"""Continuous conic programs, through CVXPY."""

from __future__ import annotations

import math
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...program.cuts import CutFinder
from ...program.matrices import Cut, Floats, Program, Rows
from .deadline import NEVER, Deadline
from .interface import SolveError
from .presolve import Reduced, presolve, without_remote_limits

_MAX_ROUNDS = 200
_ACCEPTED_VIOLATION = 1e-6
_CLARABEL = {"solver": "CLARABEL", "reduced_tol_gap_rel": 1e-7, "reduced_tol_feas": 1e-6}
_CAUTIOUS = {"max_step_fraction": 0.9, "equilibrate_max_iter": 50}
_SCS = {"solver": "SCS", "eps_abs": 1e-8, "eps_rel": 1e-8, "max_iters": 20_000}
_FOR_BOUNDS: dict[str, list[dict[str, Any]]] = {
    "clarabel": [
        _CLARABEL | {"tol_gap_rel": 1e-9, "tol_feas": 1e-9},
        _CLARABEL | _CAUTIOUS | {"tol_gap_rel": 1e-7, "tol_feas": 1e-8},
    ],
    "scs": [_SCS],
}
# Ties need every digit, so the solver runs until it stalls.
_FOR_TIES: dict[str, list[dict[str, Any]]] = {
    "clarabel": [
        _CLARABEL | {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-13, "tol_feas": 1e-10},
        _CLARABEL | _CAUTIOUS,
    ],
    "scs": [_SCS | {"eps_abs": 1e-9, "eps_rel": 1e-9}],
}
# SCS can use any time that it is given, and must leave some for cuts to take over.
_SCS_TIME_SHARE = 0.25


def solve_conic(
    program: Program, solver: str, deadline: Deadline = NEVER, ties: Floats | None = None
) -> tuple[Floats | None, list[Cut]]:
    """The optimum under cones and lazy constraints (None if infeasible), and the cuts it took.

    Either answer is one that the solver proved, so it can serve as a bound. With `ties`, the cost
    gains `ties @ x**2 / 2`, and a feasible point at which the solver stalled will do.
    """
    finder, cuts = CutFinder(program), list[Cut]()
    for _ in range(_MAX_ROUNDS):
        x = _solve_once(
            program.with_rows(Rows.of_cuts(cuts, program.width)), solver, deadline, ties
        )
        new_cuts = [] if x is None else finder.lazy_cuts(x)
        if not new_cuts:
            return x, cuts
        cuts += new_cuts
    raise SolveError(f"lazy constraints were still violated after {_MAX_ROUNDS} conic solves")


def _solve_once(
    program: Program, solver: str, deadline: Deadline, ties: Floats | None
) -> Floats | None:
    """Leaving out the lazy constraints."""
    reduced = presolve(program)
    if reduced is None:
        return None
    x, free = reduced.x.copy(), reduced.free
    if not free.any():
        return x if program.violation(x) <= _ACCEPTED_VIOLATION else None

    variable = cp.Variable(int(free.sum()))
    objective = program.cost[free] @ variable
    if ties is not None:
        objective += cp.quad_form(variable, sparse.diags_array(ties[free] / 2), assume_PSD=True)
    statuses = []
    accepted = (cp.OPTIMAL,) if ties is None else (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
    for limits in dict.fromkeys([without_remote_limits(reduced), reduced]):
        problem = cp.Problem(cp.Minimize(objective), conic_constraints(limits, variable))
        for settings in (_FOR_BOUNDS if ties is None else _FOR_TIES)[solver]:
            share = _SCS_TIME_SHARE if solver == "scs" else 1.0
            statuses.append(status := run_cvxpy(problem, settings, share * deadline.left_s()))
            if status == cp.INFEASIBLE:
                return None
            if status in accepted:
                x[free] = np.clip(variable.value, reduced.lower, reduced.upper)
                is_within = np.allclose(x[free], variable.value, rtol=1e-4, atol=1e-4)
                if is_within and program.violation(x) <= _ACCEPTED_VIOLATION:
                    return x
    deadline.left_s()
    raise SolveError(f"{solver} found no accurate solution: {', '.join(statuses)}")


def run_cvxpy(problem: Any, settings: dict[str, Any], time_limit_s: float) -> str:
    """Solve, and return CVXPY's status. Callers judge an inaccurate solution for themselves."""
    if time_limit_s < math.inf:
        option = "time_limit_secs" if settings["solver"] == "SCS" else "time_limit"
        settings = settings | {option: time_limit_s}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Solution may be inaccurate")
        try:
            # A solver kept from the last try would refuse other settings.
            problem.solve(warm_start=False, **settings)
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
