"""Continuous conic programs, with their lazy constraints."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...program.matrices import Cut, Floats, Program
from .cutting_planes import solve_lazily
from .deadline import Deadline
from .interface import SolveError
from .presolve import Reduced, presolve, without_remote_limits
from .standard_form import StandardForm, run_conic

MAX_LAZY_ROUNDS = 200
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
_MODEST_COST = 10.0
# SCS can use any time that it is given, and must leave some for cuts to take over.
_SCS_TIME_SHARE = 0.25


class Duals(NamedTuple):
    """The cost is at least `columns @ x + rows @ (matrix @ x) + of_cones` within the cones."""

    columns: Floats
    rows: Floats
    of_cones: float
    entries: Floats
    """These are the duals of the cones' entries."""


class _Solved(NamedTuple):
    x: Floats
    reduced: Reduced
    duals: Floats
    """They belong to the reduced program's rows, then its bounds, then its cones' entries."""


def solve_conic(
    program: Program, solver: str, deadline: Deadline, ties: Floats | None = None
) -> tuple[Floats | None, list[Cut]]:
    """Return the optimum (None if infeasible), and the lazy cuts that it took.

    Either answer is one that the solver proved, so it can serve as a bound. With `ties`, the cost
    gains `ties @ x**2 / 2`, and a feasible point at which the solver stalled will do.
    """

    def solve(with_cuts: Program) -> Floats | None:
        solved = _solve_once(with_cuts, solver, deadline, ties)
        return None if solved is None else solved.x

    cuts: list[Cut] = []
    return solve_lazily(program, solve, cuts, MAX_LAZY_ROUNDS), cuts


def solve_with_duals(
    program: Program, solver: str, deadline: Deadline
) -> tuple[Floats, Duals] | None:
    """Return the optimum without the lazy constraints and its duals, or None if infeasible."""
    if (solved := _solve_once(program, solver, deadline, None)) is None:
        return None
    x, reduced, duals = solved
    rows, cones, count = program.rows, program.cones, len(reduced.rows)
    of_rows, of_entries = np.zeros(len(rows)), np.zeros(len(cones.offset))
    of_rows[reduced.kept] = duals[:count]
    of_entries[reduced.kept_entries] = duals[count + len(reduced.lower) :]
    columns = program.cost - of_rows @ rows.matrix - of_entries @ cones.matrix
    # On a side with no bound, all that is left is the solver's tolerance.
    free = columns[reduced.free]
    is_bounded = np.isfinite(np.where(free > 0, reduced.lower, reduced.upper))
    columns[reduced.free] = np.where(is_bounded, free, 0.0)
    reduced.restore_duals(rows.matrix, of_rows, columns)
    return x, Duals(columns, of_rows, -float(of_entries @ cones.offset), of_entries)


def _solve_once(
    program: Program, solver: str, deadline: Deadline, ties: Floats | None
) -> _Solved | None:
    """Solve without the lazy constraints, trying each of the settings until one is accurate."""
    reduced = presolve(program)
    if reduced is None:
        return None
    x, free = reduced.x.copy(), reduced.free
    if not free.any():
        is_feasible = program.violation(x) <= _ACCEPTED_VIOLATION
        return _Solved(x, reduced, np.zeros(_size(reduced))) if is_feasible else None

    quadratic = np.zeros(program.width) if ties is None else ties
    statuses = []
    # An inaccurate answer proves no bound, but is good enough to break ties.
    accepted = ("optimal",) if ties is None else ("optimal", "inaccurate")
    share = _SCS_TIME_SHARE if solver == "scs" else 1.0
    for limits in dict.fromkeys([without_remote_limits(reduced), reduced]):
        for settings, scale in _attempts(solver, program.cost[free], has_ties=ties is not None):
            form = StandardForm.of(limits, scale * program.cost[free], scale * quadratic[free])
            status, found, duals = run_conic(form, solver, settings, share * deadline.left_s())
            statuses.append(status)
            if status == "infeasible":
                return None
            if status in accepted:
                x[free] = np.clip(found, reduced.lower, reduced.upper)
                is_within = np.allclose(x[free], found, rtol=1e-4, atol=1e-4)
                if is_within and program.violation(x) <= _ACCEPTED_VIOLATION:
                    by_origin = np.bincount(form.origins, -form.signs * duals, _size(limits))
                    return _Solved(x, limits, by_origin.astype(float))
    deadline.left_s()
    raise SolveError(f"{solver} found no accurate solution: {', '.join(statuses)}")


def _attempts(solver: str, cost: Floats, *, has_ties: bool) -> list[tuple[dict[str, Any], float]]:
    """Return settings and factors on the cost. Large costs can keep a solver from feasibility."""
    first, *others = (_FOR_TIES if has_ties else _FOR_BOUNDS)[solver]
    largest = np.abs(cost).max(initial=0.0)
    smaller = (
        [(first, float(_MODEST_COST / largest))] if has_ties and largest > _MODEST_COST else []
    )
    return [(first, 1.0), *smaller, *((settings, 1.0) for settings in others)]


def _size(reduced: Reduced) -> int:
    return len(reduced.rows) + len(reduced.lower) + len(reduced.cones.offset)
