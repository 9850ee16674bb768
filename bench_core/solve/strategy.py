"""Choosing and running a strategy, and giving the verdict on what it found.

The search is built in layers. From the outside in, they deal with heuristic cuts, with huge
penalties, with nonconvex constraints, and with the convex model, which is where strategies differ.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.errors import NotApplicable
from ..program.by_node import BASE_FAMILY, Problem
from ..program.matrices import Floats
from .backends.highs import own_threads
from .backends.interface import SolveError
from .diagnosis import explain_infeasibility
from .dive.search import DiveSearch
from .local.search import search_locally
from .patterns.assembly import MAX_PATTERNS, Tables, make_tables
from .patterns.coupled import CoupledSearch
from .patterns.own_binaries import TooManyBranches
from .patterns.separable import SeparableMaster
from .search.direct import solve_direct
from .search.state import LEAST_GAP, NEGLIGIBLE, TOLERANCE_GAP, Search, relative_gap
from .ties import break_ties, time_for_ties

WarmStart = Mapping[int, int]
"""It gives likely values of binary columns, such as a rolling run's last plan."""

_WARM_START_TIME_SHARE = 0.1
_PROOF_TIME_SHARE = 0.3
_NODES_SHARE_OF_GAP = 0.25
_LOCAL = "its dispatch is a local optimum, and its bound is the relaxation's"
_NO_DISPATCH = (
    "the relaxation has a schedule, but the local solver found none under the nonlinear "
    "constraints, which does not prove that there is none"
)


@dataclass(frozen=True, eq=False)
class Solution:
    strategy: str
    status: str
    message: str
    x: Floats | None
    bound: float
    """It is NaN where none is known."""


def solve(
    problem: Problem, strategy: str, search: Search, warm_start: WarmStart | None = None
) -> Solution:
    unit, keep_bound = problem.money_unit, search.keep_bound
    search = replace(search, reserved_s=time_for_ties(problem, search.time_limit_s))
    if unit != 1:
        problem = problem.in_money_units()
        search = replace(search, keep_bound=lambda bound: keep_bound(bound * unit))
        search.write_log(f"[stabench] costs in this log are in units of {unit:g}\n")
    with own_threads():
        if problem.heuristic:
            solution = _solve_heuristically(problem, strategy, search, warm_start or {})
        else:
            ended = _search_with_penalties(problem, strategy, search, warm_start or {})
            solution = _verdict(problem, ended, search)
    return replace(solution, bound=solution.bound * unit)


def _solve_heuristically(
    problem: Problem, strategy: str, search: Search, warm_start: WarmStart
) -> Solution:
    """The schedule comes from a search with all cuts, and the bound from the valid cuts."""
    relaxed, proof = problem.without_heuristics(), search.of_relaxation(_PROOF_TIME_SHARE)
    ended = _search_with_penalties(relaxed, strategy, proof, warm_start)
    if proof.is_infeasible:
        return _verdict(relaxed, ended, replace(proof, time_limit_s=search.time_limit_s))
    search.write_log(f"[stabench] the bound is {proof.bound:.9g}; those below prove nothing\n")
    heuristic = search.without_bounds()
    ended = _search_with_penalties(problem, strategy, heuristic, warm_start)
    bound = proof.bound if math.isfinite(proof.bound) else math.nan
    if heuristic.is_infeasible:
        message = "its heuristic cuts leave no schedule, which does not prove that there is none"
        return Solution(ended, "undecided", message, None, bound)
    heuristic.bound = max(heuristic.bound, min(proof.bound, heuristic.cost))
    found = _verdict(problem, ended, heuristic)
    if found.x is None:
        return replace(found, bound=bound)
    cost = problem.program.objective(found.x)
    found, gap = replace(found, bound=float(np.minimum(bound, cost))), relative_gap(cost, bound)
    if gap <= max(search.gap, 2 * LEAST_GAP):
        return found
    if found.status == "time-limit":
        return replace(found, message=f"stopped after {search.time_limit_s:g} s")
    note = f"its cuts are heuristic, so the cost is proved only to within {gap:.2%} of the optimum"
    return replace(found, status="feasible", message="; ".join(filter(None, [note, found.message])))


def _search_with_penalties(
    problem: Problem, strategy: str, search: Search, warm_start: WarmStart
) -> str:
    """A penalty that is never paid must not set the scale of a table's entries and rows."""
    if not problem.penalties.any():
        return _search(problem, strategy, search, warm_start)
    mild = replace(search)
    ended = _search(problem.with_mild_penalties(), strategy, mild, warm_start)
    if mild.x is not None:
        # At the true price, even a negligible amount could outweigh the gap.
        x = np.where(problem.penalties & (mild.x <= NEGLIGIBLE), 0.0, mild.x)
        search.offer(x, problem.program.objective(x))
    search.raise_bound(mild.bound)
    search.is_exhausted = mild.is_exhausted
    is_final = search.is_exhausted if search.x is None else not search.x[problem.penalties].any()
    if is_final or search.is_over:
        return ended
    search.note("a penalty is paid, so its true price applies")
    is_scaled_badly = strategy == "auto" and ended == "patterns"
    return _search(problem, "direct" if is_scaled_badly else strategy, search, {})


def _search(problem: Problem, strategy: str, search: Search, warm_start: WarmStart) -> str:
    """Return the strategy that ended the search."""
    solve_convex = partial(_search_convex, strategy=strategy, warm_start=warm_start)
    if problem.nonconvex:
        return search_locally(problem, search, solve_convex)
    return solve_convex(problem, search)[0]


def _search_convex(
    problem: Problem, search: Search, *, strategy: str, warm_start: WarmStart
) -> tuple[str, Tables | None]:
    running, known_bound = "patterns", search.bound
    try:
        if strategy in ("auto", "patterns") and (tables := _search_patterns(problem, search)):
            return running, tables
        if strategy == "patterns":
            raise NotApplicable(
                f"strategy patterns takes up to {MAX_PATTERNS} commitments per node, and this "
                "system has more. Use strategy dive"
            )
        if strategy == "dive" or (strategy == "auto" and not _is_plain(problem)):
            running = "dive"
            DiveSearch(problem, search).run(warm_start)
            return running, None
    except TimeoutError:
        return running, None
    except SolveError as error:
        if strategy != "auto":
            raise SolveError(f"{error}. Try strategy direct") from None
        search.note(f"strategy {running} failed ({error}), so strategy direct takes over")
        search.bound = known_bound  # Any later one rests on what failed.
    with contextlib.suppress(TimeoutError):
        _start_from(problem, warm_start, search)
        solve_direct(problem.program, search, len(problem.tree.nodes))
    return "direct", None


def _is_plain(problem: Problem) -> bool:
    """On ordinary unit commitment, the solver's own cuts and heuristics do better than a dive."""
    families = set(problem.rows.family.tolist())
    return problem.program.is_linear and families <= {BASE_FAMILY, "network"}


def _search_patterns(problem: Problem, search: Search) -> Tables | None:
    """Return the tables, or None where the patterns are too many."""
    try:
        tables = _search_tables(problem, search, _NODES_SHARE_OF_GAP * search.target_gap)
    except TooManyBranches as error:
        search.note(f"{error}, so they are left to the solver")
        tables = _search_tables(problem, search, None)
    if tables is not None and not search.is_closed:
        _check_not_stalled(relative_gap(search.cost, search.bound), search)
    return tables


def _search_tables(problem: Problem, search: Search, node_gap: float | None) -> Tables | None:
    tables = make_tables(problem, search.conic_solver, search.deadline, node_gap)
    if tables is not None and tables.are_separable:
        SeparableMaster(problem, tables.nodes, search).solve()
    elif tables is not None:
        CoupledSearch(problem, tables.nodes, search).run()
    return tables


def _check_not_stalled(gap: float, search: Search) -> None:
    if gap > TOLERANCE_GAP and _has_time_left(search):
        raise SolveError(f"the solver stalled at a gap of {gap:.3g}, with time left")


def _has_time_left(search: Search) -> bool:
    return search.remaining_s > 0.1 * search.time_limit_s


def _start_from(problem: Problem, warm_start: WarmStart, search: Search) -> None:
    """Look for a first schedule with the warm start's columns fixed. Tables need no such help."""
    if not warm_start:
        return
    program, columns = problem.program, np.array(list(warm_start))
    values = np.clip(list(warm_start.values()), program.lower[columns], program.upper[columns])
    trial = search.of_restriction(_WARM_START_TIME_SHARE)
    with contextlib.suppress(TimeoutError, SolveError):
        solve_direct(program.with_fixed(columns, values), trial, len(problem.tree.nodes))
    search.take_schedule(trial)


def _verdict(problem: Problem, strategy: str, search: Search) -> Solution:
    if search.is_infeasible:
        reason = explain_infeasibility(problem, search)
        return Solution(strategy, "infeasible", reason, None, math.nan)

    x, cost, notes = search.x, math.inf, []
    if x is not None:
        chosen = x if problem.nonconvex else break_ties(problem, x, search)
        if chosen is None:
            notes.append("the rule for ties failed, so this is the solver's own schedule")
        x = x if chosen is None else chosen
        cost = problem.program.objective(x)
        search.note(f"ties broken at a cost of {cost:.9g}")
    gap = relative_gap(cost, search.bound)
    bound = min(search.bound, cost) if math.isfinite(search.bound) else math.nan
    if gap <= max(search.gap, 2 * LEAST_GAP):
        return Solution(strategy, "optimal", "; ".join(notes), x, bound)
    if search.is_exhausted:
        status, message = ("undecided", _NO_DISPATCH) if x is None else ("feasible", _LOCAL)
        return Solution(strategy, status, message, x, bound)
    if not problem.nonconvex:
        _check_not_stalled(gap, search)
    if gap <= TOLERANCE_GAP and _has_time_left(search):
        notes.append(f"the solver's tolerances leave a gap of {gap:.2g}")
        return Solution(strategy, "optimal", "; ".join(notes), x, bound)
    if problem.nonconvex and x is not None:
        notes.append(_LOCAL)
    reached = "with no schedule" if x is None else f"at a gap of {gap:.2%}"
    notes.insert(0, f"stopped after {search.time_limit_s:g} s {reached}")
    return Solution(strategy, "time-limit", "; ".join(notes), x, bound)
