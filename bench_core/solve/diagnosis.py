"""Saying where an infeasible case first fails, and which family makes it so."""

from __future__ import annotations

import bisect
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..program.by_node import BASE_FAMILY, Problem
from ..program.matrices import Mask
from .backends.interface import SolveError
from .search.direct import solve_direct
from .search.state import Search

_NETWORK = "network"


def explain_infeasibility(problem: Problem, search: Search) -> str:
    try:
        return _Diagnosis(problem, search).explain()
    except TimeoutError:
        return "no schedule meets all constraints; finding where took too long"
    except SolveError as error:
        return f"no schedule meets all constraints; finding where failed: {error}"


class _Diagnosis:
    def __init__(self, problem: Problem, search: Search) -> None:
        self._problem = problem
        self._budget = Search(search.solver, 1.0, search.overtime().left_s())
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
        blamed = [f for f in families if self._is_feasible(nodes, linked, without=f)]
        # Without the network nothing has to balance, which would excuse nearly any conflict.
        if blamed == [_NETWORK]:
            return self._imbalance(nodes, linked)
        names = " or ".join(repr(family) for family in blamed if family != _NETWORK)
        if names:
            return f"one exists without family {names}"
        return "no one family is to blame; the units' own limits or several families conflict"

    def _imbalance(self, nodes: Mask, linked: bool) -> str:
        """Say which way the last step fails, by replacing its network with one power balance."""
        last = nodes & (self._times == self._times[nodes].max())
        surplus, endless = self._problem.surplus.take(last), np.full(last.sum(), np.inf)
        has_reserve = any(n.spinning_reserve_mw for n in compress(self._problem.tree.nodes, last))
        needs = "the load and the spinning reserve" if has_reserve else "the load"
        for rows, cause in (
            (replace(surplus, upper=endless), f"supply cannot meet {needs}"),
            (replace(surplus, lower=-endless), "must-run output exceeds the load"),
            (surplus, "every commitment gives either too much or too little for the load"),
        ):
            if not self._is_feasible(nodes, linked, without=_NETWORK, at=last, further=rows):
                return cause
        return f"there is supply for the load, but not within the limits of family {_NETWORK!r}"

    def _is_feasible(self, nodes: Mask, linked: bool, **changes: Any) -> bool:
        search = replace(self._budget)
        program = self._problem.feasibility_program(nodes, linked=linked, **changes)
        solve_direct(program, search, int(nodes.sum()))
        if search.x is None and not search.is_infeasible:
            raise TimeoutError
        return search.x is not None
