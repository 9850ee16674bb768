"""The rule for ties.

Wind is free, so many schedules share the optimal cost, and they differ in stability. At fixed
integers, one strictly convex solve picks among them. Its terms are added to the cost with a weight
too small to outbid it; a bound on the cost would leave the conic solver no interior.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from ..program.by_node import Problem
from ..program.matrices import Floats, Program
from .backends.conic import solve_conic
from .backends.interface import SolveError
from .search.state import LEAST_GAP, NEGLIGIBLE, Search

# Of a typical cost coefficient. The next is tried if one raises the cost.
_TIE_WEIGHTS = (1e-4, 1e-5, 1e-6, 1e-7)


def break_ties(problem: Problem, x: Floats, search: Search) -> Floats | None:
    """Return the schedule that the rule picks with the integers of `x`, or None on a failure."""
    if not problem.tie_quadratic.any():
        return x
    program = problem.program.fixed_at(x)
    unpaid = problem.penalties & (x <= NEGLIGIBLE)
    program = replace(program, upper=np.where(unpaid, 0.0, program.upper))
    with contextlib.suppress(TimeoutError):
        return _least_tied(problem, _tied_part(problem, program), x, search)
    return None


def _tied_part(problem: Problem, program: Program) -> Program:
    """Leave out the dispatch of nodes that have no ties, where it bears on no other node's."""
    is_tied = np.zeros(len(problem.tree.nodes), dtype=bool)
    is_tied[problem.columns.node[(problem.tie_quadratic != 0) | (problem.tie_linear != 0)]] = True
    if is_tied.all() or problem.has_continuous_links:
        return program
    columns, *others = (is_tied[of.node] | ~of.local for of in problem.origins)
    return program.part(*map(np.flatnonzero, (columns | program.integer, *others)))


def _least_tied(problem: Problem, part: Program, x: Floats, search: Search) -> Floats | None:
    whole, deadline, price = problem.program, search.overtime(), problem.price
    cost, chosen, columns = whole.objective(x), x.copy(), part.labels
    linear, quadratic = problem.tie_linear[columns] / price, problem.tie_quadratic[columns] / price
    for weight in _TIE_WEIGHTS:
        try:
            tied = replace(part, cost=part.cost / (weight * price) + linear)
            found, _ = solve_conic(tied, search.conic_solver, deadline, quadratic)
        except SolveError as error:
            search.note(f"ties: {error}")
            continue
        if found is not None:
            chosen[columns] = found
            if whole.objective(chosen) <= cost + LEAST_GAP * max(abs(cost), 1.0):
                return chosen
    return None
