"""A model with nonconvex constraints: the relaxation gives the bound, and Ipopt the schedules."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

from ...program.by_node import Problem
from ..backends.interface import SolveError
from ..patterns.assembly import Tables
from ..search.state import Search
from .benders import Rounds
from .tables import search_tables

_RELAXATION_TIME_SHARE = 0.5
_MOST_VIOLATION = 1e-4

SolveConvex = Callable[[Problem, Search], tuple[str, Tables | None]]
"""Returns the strategy that ended the search, and its tables if it had any."""


def search_locally(problem: Problem, search: Search, solve_convex: SolveConvex) -> str:
    """Return the strategy that ended the relaxation's search."""
    relaxed = replace(
        search.side_search(_RELAXATION_TIME_SHARE),
        keep_schedule=lambda x: None,
        keep_bound=search.keep_bound,
    )
    ended, tables = solve_convex(problem.relaxed(), relaxed)
    if relaxed.x is None and not relaxed.is_infeasible:
        relaxed.time_limit_s = search.time_limit_s
        ended, tables = solve_convex(problem.relaxed(), relaxed)
    search.raise_bound(relaxed.bound)
    if relaxed.x is None:
        return ended

    was_in_time = relaxed.is_closed or relaxed.remaining_s > 0
    search.note(f"the relaxation costs {relaxed.cost:.9g}; later bounds prove nothing")
    guess, search.is_exhausted = replace(search, keep_bound=lambda bound: None), False
    with contextlib.suppress(TimeoutError):
        try:
            if tables is not None and tables.are_separable and problem.is_separable:
                search_tables(problem, tables.nodes, relaxed.x, guess)
            else:
                Rounds(problem, solve_convex, guess).run(relaxed.x)
        except SolveError as error:
            if guess.x is None:
                raise
            guess.note(f"the search for a better commitment failed ({error})")
        search.is_exhausted = was_in_time and (guess.is_closed or guess.remaining_s > 0)
    if guess.x is not None:
        if problem.program.violation(guess.x) > _MOST_VIOLATION:
            raise SolveError(
                "a schedule meets the nonlinear constraints, and breaks one in node.implied(). "
                "So that one is not implied, and the bound would be wrong"
            )
        search.offer(guess.x, guess.cost)
    return ended
