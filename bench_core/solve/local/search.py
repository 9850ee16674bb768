"""A model with nonconvex constraints: the relaxation gives the bound, and Ipopt the schedules."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from ...program.by_node import Problem
from ..backends.interface import SolveError
from ..patterns.assembly import Tables
from ..search.state import Search
from .benders import BendersSearch
from .tables import search_tables

_RELAXATION_TIME_SHARE = 0.5
_MOST_VIOLATION = 1e-4

SolveConvex = Callable[[Problem, Search], tuple[str, Tables | None]]
"""It returns the strategy that ended the search, and its tables if it had any."""


def search_locally(problem: Problem, search: Search, solve_convex: SolveConvex) -> str:
    """Return the strategy that ended the relaxation's search."""
    relaxed = search.of_relaxation(_RELAXATION_TIME_SHARE)
    ended, tables = solve_convex(problem.relaxed(), relaxed)
    if relaxed.x is None and not relaxed.is_infeasible:
        relaxed.time_limit_s = search.time_limit_s
        ended, tables = solve_convex(problem.relaxed(), relaxed)
    search.raise_bound(relaxed.bound)
    if relaxed.x is None:
        return ended

    was_in_time = relaxed.is_closed or relaxed.remaining_s > 0
    search.note(f"the relaxation costs {relaxed.cost:.9g}; later bounds prove nothing")
    heuristic, search.is_exhausted = search.without_bounds(), False
    with contextlib.suppress(TimeoutError):
        try:
            if tables is not None and _hold_every_choice(tables, problem):
                search_tables(problem, tables.nodes, relaxed.x, heuristic)
            else:
                BendersSearch(problem, solve_convex, heuristic).run(relaxed.x)
        except SolveError as error:
            if heuristic.x is None:
                raise
            heuristic.note(f"the search for a better commitment failed ({error})")
        search.is_exhausted = was_in_time and (heuristic.is_closed or heuristic.remaining_s > 0)
    if heuristic.x is not None:
        if problem.program.violation(heuristic.x) > _MOST_VIOLATION:
            raise SolveError(
                "a schedule meets the nonlinear constraints, and breaks one in node.implied(). "
                "So that one is not implied, and the bound would be wrong"
            )
        search.offer(heuristic.x, heuristic.cost)
    return ended


def _hold_every_choice(tables: Tables, problem: Problem) -> bool:
    """Say whether each node's pattern leaves Ipopt one continuous problem of that node alone."""
    is_separable = tables.are_separable and not problem.has_continuous_links
    return is_separable and not any(len(node.table.own_binaries) for node in tables.nodes)
