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
from .highs import LinearProgram
from .problem import Problem
from .program import Floats
from .search import LEAST_GAP, Search

# Of a typical cost coefficient. The next is tried if one raises the cost.
_TIE_WEIGHTS = (1e-4, 1e-5, 1e-6, 1e-7)


def break_ties(problem: Problem, x: Floats, search: Search) -> Floats | None:
    """The schedule that the rule picks with the integers of `x`. None if the solver fails."""
    program = problem.program.fixed_at(x)
    if not problem.tie_quadratic.any():
        return x
    weight_h = np.array([node.weight_h for node in problem.tree.nodes])[problem.columns.node]
    prices = np.abs(program.cost / weight_h)[problem.columns.local & ~program.integer]
    typical = float(np.median(prices[prices > 0])) if prices.any() else 1.0
    most = _with_slack(program.objective(x))
    for attempt, weight in enumerate(_TIE_WEIGHTS):
        try:
            tied = replace(program, cost=program.cost / (weight * typical) + problem.tie_linear)
            chosen, _ = solve_conic(tied, search.conic_solver, problem.tie_quadratic)
        except SolveError as error:
            search.note(f"ties: {error}")
            continue
        if chosen is None:
            continue
        if attempt == 0 and program.is_linear and program.objective(chosen) > most:
            # A solver's own point can owe some of its cost to binaries that are not quite 0 or 1.
            exact = LinearProgram(program, presolve=True).solve()
            most = most if exact is None else _with_slack(program.objective(exact))
        if program.objective(chosen) <= most:
            return chosen
    return None


def _with_slack(cost: float) -> float:
    return cost + LEAST_GAP * max(abs(cost), 1.0)
