"""The rule for ties.

Wind is free, so many schedules share the optimal cost, and they differ in stability. At fixed
integers, one strictly convex solve picks among them. Its terms are added to the cost with a weight
too small to outbid it; a bound on the cost would leave the conic solver no interior.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .backend import SolveError
from .conic import solve_conic
from .problem import Problem
from .program import Floats
from .search import LEAST_GAP, Search

# Of a typical cost coefficient. The next is tried if one raises the cost.
_TIE_WEIGHTS = (1e-4, 1e-6, 1e-8)


def break_ties(problem: Problem, x: Floats, search: Search) -> Floats | None:
    """The schedule that the rule picks with the integers of `x`. None if the solver fails."""
    program = problem.program.fixed_at(x)
    if not problem.tie_quadratic.any():
        return x
    weight_h = np.array([node.weight_h for node in problem.tree.nodes])[problem.columns.node]
    prices = np.abs(program.cost / weight_h)[problem.columns.local & ~program.integer]
    typical = float(np.median(prices[prices > 0])) if prices.any() else 1.0
    cost = program.objective(x)
    for weight in _TIE_WEIGHTS:
        try:
            chosen, _ = solve_conic(
                replace(program, cost=program.cost / (weight * typical) + problem.tie_linear),
                search.conic_solver,
                problem.tie_quadratic,
            )
        except SolveError as error:
            search.note(f"ties: {error}")
            continue
        if chosen is not None and program.objective(chosen) <= cost + LEAST_GAP * max(abs(cost), 1):
            return chosen
    return None
