"""Saying where an infeasible case first fails, and which family makes it so."""

from __future__ import annotations

import bisect
import contextlib

import numpy as np

from .direct import solve_direct
from .problem import BASE_FAMILY, Problem
from .program import Mask
from .search import Search

_LEAST_TIME_S = 10.0


def explain_infeasibility(problem: Problem, search: Search) -> str:
    diagnosis = _Diagnosis(problem, search)
    with contextlib.suppress(TimeoutError):
        return diagnosis.explain()
    return "no schedule meets all constraints; finding where took too long"


class _Diagnosis:
    def __init__(self, problem: Problem, search: Search) -> None:
        self._problem = problem
        self._budget = Search(search.solver, 1.0, max(search.remaining_s, _LEAST_TIME_S))
        self._times = np.array([node.time for node in problem.tree.nodes])

    def explain(self) -> str:
        times = sorted(set(self._times))
        first = bisect.bisect_left(
            times[:-1], True, key=lambda time: not self._is_feasible(self._times <= time, True)
        )
        where = f"no schedule exists from {times[first]:%Y-%m-%d %H:%M} (step {first + 1})"
        for index in np.flatnonzero(self._times == times[first]):
            alone = np.arange(len(self._times)) == index
            if not self._is_feasible(alone, False):
                return f"{where}: {self._blame(alone, False)}"
        so_far = self._times <= times[first]
        return f"{where}, given the steps before: {self._blame(so_far, True)}"

    def _blame(self, nodes: Mask, linked: bool) -> str:
        problem = self._problem
        origins = (problem.rows, problem.cones, problem.separators)
        families = sorted({str(f) for o in origins for f in np.unique(o.family)} - {BASE_FAMILY})
        blamed = [family for family in families if self._is_feasible(nodes, linked, family)]
        # Without the network nothing has to balance, which would excuse nearly any conflict.
        if blamed == ["network"]:
            return "supply cannot meet the load (family 'network')"
        names = " or ".join(repr(family) for family in blamed if family != "network")
        if names:
            return f"one exists without family {names}"
        return "no one family is to blame; the units' own limits or several families conflict"

    def _is_feasible(self, nodes: Mask, linked: bool, without: str = "") -> bool:
        search = Search(self._budget.solver, 1.0, self._budget.remaining_s)
        program = self._problem.feasibility_program(nodes, linked=linked, without=without)
        solve_direct(program, search, int(nodes.sum()))
        if search.x is None and not search.is_infeasible:
            raise TimeoutError
        return search.x is not None
