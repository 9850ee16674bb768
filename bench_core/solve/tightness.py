"""The bound from relaxing every binary: the measure of a formulation's tightness."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np

from ..program.cuts import CutFinder
from ..program.matrices import Floats, Program, Rows
from ..program.semidefinite import Semidefinite
from .backends.conic import conic_constraints, run_cvxpy, solve_conic
from .backends.deadline import Deadline
from .backends.interface import SolveError
from .backends.presolve import presolve

_MAX_ROUNDS = 50


def relaxation_bound(program: Program, conic_solver: str, time_limit_s: float) -> float:
    """Infinite where even the relaxation is infeasible."""
    try:
        return _bound(program, conic_solver, Deadline.after(time_limit_s))
    except TimeoutError:
        raise SolveError(f"stopped after {time_limit_s:g} s") from None


def _bound(program: Program, conic_solver: str, deadline: Deadline) -> float:
    matrices = [s for s in program.separators if isinstance(s, Semidefinite)]
    if not matrices:
        x, _ = solve_conic(program, conic_solver, deadline)
        return math.inf if x is None else program.objective(x)

    others = tuple(s for s in program.separators if not isinstance(s, Semidefinite))
    finder = CutFinder(replace(program, separators=others))
    for _ in range(_MAX_ROUNDS):
        x = _solve_semidefinite(program, matrices, deadline)
        if x is None:
            return math.inf
        if not (cuts := finder.lazy_cuts(x)):
            return program.objective(x)
        program = program.with_rows(Rows.of_cuts(cuts, program.width))
    raise SolveError(f"lazy constraints were still violated after {_MAX_ROUNDS} rounds")


def _solve_semidefinite(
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
    constraints = conic_constraints(reduced, variable)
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
    settings = {"solver": "SCS", "eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 1_000_000}
    status = run_cvxpy(problem, settings, deadline.left_s())
    if status == cp.INFEASIBLE:
        return None
    if status != cp.OPTIMAL:
        raise SolveError(f"SCS ended with status {status}")
    x[free] = variable.value
    return x
