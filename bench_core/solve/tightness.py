"""The bound from relaxing every binary: the measure of a formulation's tightness."""

import math
from dataclasses import replace
from functools import partial

from ..program.matrices import Floats, Program
from ..program.semidefinite import Semidefinite
from .backends.conic import solve_conic
from .backends.cutting_planes import solve_lazily
from .backends.deadline import Deadline
from .backends.interface import SolveError

_MAX_ROUNDS = 50


def relaxation_bound(program: Program, conic_solver: str, time_limit_s: float) -> float:
    """The bound is infinite where even the relaxation is infeasible."""
    try:
        x = _optimum(program, conic_solver, Deadline.after(time_limit_s))
    except TimeoutError:
        raise SolveError(f"stopped after {time_limit_s:g} s") from None
    return math.inf if x is None else program.objective(x)


def _optimum(program: Program, conic_solver: str, deadline: Deadline) -> Floats | None:
    matrices = [s for s in program.separators if isinstance(s, Semidefinite)]
    if not matrices:
        return solve_conic(program, conic_solver, deadline)[0]

    from .backends.semidefinite import solve_semidefinite  # CVXPY is slow to import.

    others = tuple(s for s in program.separators if not isinstance(s, Semidefinite))
    solve = partial(solve_semidefinite, matrices=matrices, deadline=deadline)
    return solve_lazily(replace(program, separators=others), solve, [], _MAX_ROUNDS)
