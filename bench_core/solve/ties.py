"""The rule for ties.

Wind is free, so many schedules share the optimal cost, and they differ in stability. At fixed
integers, one strictly convex solve picks among them. Its terms are added to the cost with a weight
too small to outbid it; a bound on the cost would leave the conic solver no interior.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..program.by_node import Problem
from ..program.matrices import Floats, Program
from .backends.conic import solve_conic
from .backends.interface import SolveError
from .search.state import LEAST_GAP, NEGLIGIBLE, Search

# Of a typical cost coefficient. The next is tried if one raises the cost.
_TIE_WEIGHTS = (1e-4, 1e-5, 1e-6, 1e-7)
# Lazy constraints take rounds of solves, and a small part needs far fewer than the whole.
_COLUMNS_PER_PART = 1500
# A conic solver looks at the clock only between its steps.
_OVERTIME_SHARE = 0.7
_SECONDS_PER_COLUMN, _MOST_OF_THE_LIMIT = 1e-4, 0.08


def time_for_ties(problem: Problem, limit_s: float) -> float:
    """Return how much of a time limit to keep for the rule, by a rough guess."""
    needed_s = _SECONDS_PER_COLUMN * problem.program.width * problem.tie_quadratic.any()
    return float(min(needed_s, _MOST_OF_THE_LIMIT * limit_s))


def break_ties(problem: Problem, x: Floats, search: Search) -> Floats | None:
    """Return the schedule that the rule picks with the integers of `x`, or None on a failure."""
    if not problem.tie_quadratic.any():
        return x
    program = problem.program.fixed_at(x)
    unpaid = problem.penalties & (x <= NEGLIGIBLE)
    program = replace(program, upper=np.where(unpaid, 0.0, program.upper))
    chosen = x.copy()
    with contextlib.suppress(TimeoutError):
        for part in _tied_parts(problem, program):
            if (found := _least_tied(problem, part, x, search)) is None:
                return None
            chosen[part.labels] = found
        return chosen
    return None


def _tied_parts(problem: Problem, program: Program) -> Iterator[Program]:
    """Where nodes do not bear on each other's dispatch, take those with ties, a few at a time."""
    if problem.has_continuous_links:
        yield program
        return
    tied = np.unique(problem.columns.node[(problem.tie_quadratic != 0) | (problem.tie_linear != 0)])
    count = math.ceil(np.isin(problem.columns.node, tied).sum() / _COLUMNS_PER_PART)
    for nodes in np.array_split(tied, min(count, len(tied))):
        columns, *others = (np.isin(of.node, nodes) | ~of.local for of in problem.origins)
        yield program.part(*map(np.flatnonzero, (columns | program.integer, *others)))


def _least_tied(problem: Problem, part: Program, x: Floats, search: Search) -> Floats | None:
    columns, price = part.labels, problem.price
    deadline = replace(search, reserved_s=0.0).overtime(_OVERTIME_SHARE)
    cost = part.objective(x[columns])
    linear, quadratic = problem.tie_linear[columns] / price, problem.tie_quadratic[columns] / price
    # Each part may add its share of what the whole may.
    most = cost + LEAST_GAP * max(abs(problem.program.objective(x)), 1.0) * part.width / len(x)
    for weight in _TIE_WEIGHTS:
        try:
            tied = replace(part, cost=part.cost / (weight * price) + linear)
            found, _ = solve_conic(tied, search.conic_solver, deadline, quadratic)
        except SolveError as error:
            search.note(f"ties: {error}")
            continue
        if found is not None and part.objective(found) <= most:
            return found
    return None
