"""The bound from relaxing every binary: the measure of a formulation's tightness."""

import math
from dataclasses import replace

from ..program.cuts import CutFinder
from ..program.matrices import Program, Rows
from ..program.semidefinite import Semidefinite
from .backends.conic import solve_conic
from .backends.deadline import Deadline
from .backends.interface import SolveError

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

    from .backends.semidefinite import solve_semidefinite  # CVXPY is slow to import.

    others = tuple(s for s in program.separators if not isinstance(s, Semidefinite))
    finder = CutFinder(replace(program, separators=others))
    for _ in range(_MAX_ROUNDS):
        x = solve_semidefinite(program, matrices, deadline)
        if x is None:
            return math.inf
        if not (cuts := finder.lazy_cuts(x)):
            return program.objective(x)
        program = program.with_rows(Rows.of_cuts(cuts, program.width))
    raise SolveError(f"lazy constraints were still violated after {_MAX_ROUNDS} rounds")
