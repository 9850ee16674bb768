"""Continuous conic programs, with their lazy constraints."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...program.cuts import CutFinder
from ...program.matrices import Cut, Floats, Program, Rows
from .deadline import NEVER, Deadline
from .interface import SolveError
from .presolve import presolve, without_remote_limits
from .standard_form import StandardForm, run_conic

_MAX_ROUNDS = 200
_ACCEPTED_VIOLATION = 1e-6
_CLARABEL = {"reduced_tol_gap_rel": 1e-7, "reduced_tol_feas": 1e-6}
_CAUTIOUS = {"max_step_fraction": 0.9, "equilibrate_max_iter": 50}
_SCS = {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iters": 20_000}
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

    quadratic = np.zeros(program.width) if ties is None else ties
    statuses = []
    accepted = ("optimal",) if ties is None else ("optimal", "inaccurate")
    share = _SCS_TIME_SHARE if solver == "scs" else 1.0
    for limits in dict.fromkeys([without_remote_limits(reduced), reduced]):
        form = StandardForm.of(limits, program.cost[free], quadratic[free])
        for settings in (_FOR_BOUNDS if ties is None else _FOR_TIES)[solver]:
            status, found = run_conic(form, solver, settings, share * deadline.left_s())
            statuses.append(status)
            if status == "infeasible":
                return None
            if status in accepted:
                x[free] = np.clip(found, reduced.lower, reduced.upper)
                is_within = np.allclose(x[free], found, rtol=1e-4, atol=1e-4)
                if is_within and program.violation(x) <= _ACCEPTED_VIOLATION:
                    return x
    deadline.left_s()
    raise SolveError(f"{solver} found no accurate solution: {', '.join(statuses)}")
