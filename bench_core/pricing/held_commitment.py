"""The optimum with the units' commitment held, and every other binary chosen again.

Those others mostly pick a piece of a function, such as the interval in which the nadir falls. An
optimum often lies where two pieces meet. The schedule may have either, but only the piece that a
little more of each service leads into has the right slopes.

What that piece saves is far below any gap that the whole model can be solved to. So binaries are
chosen node by node, with the perturbation magnified, and kept if the whole is then no dearer.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..program.by_node import BASE_FAMILY, Problem
from ..program.matrices import Floats, Indices, Mask, Program, Rows
from ..solve.backends.builtin import Highs
from ..solve.backends.deadline import Deadline
from ..solve.backends.highs import own_threads
from ..solve.backends.interface import SolveError
from ..solve.duals import Optimum
from ..solve.search.direct import solve_direct
from ..solve.search.state import LEAST_GAP, Search, relative_gap
from ..solve.strategy import Solution

# A node goes on to the next only if it changed, since the last may have overshot its piece.
_MAGNIFICATIONS = (64.0, 8.0, 1.0)
# A node may break its links to the others by this share of its variables' ranges, at their price.
_LINK_SLACK, _LINK_ROUNDING = 0.01, 1e-7
_NO_GAIN, _NO_DEARER = 1e-9, 1e-7
_FIRST_GAP = 1e-3

Choice = tuple[Indices, Floats]
"""Binary columns and their values."""


@dataclass(frozen=True, eq=False)
class HeldCommitment:
    problem: Problem
    schedule: Floats
    """NaN where it has no value."""
    deadline: Deadline
    at_binaries: Callable[[Floats], Optimum | None]
    """The optimum with all binaries at these values. None if there is none."""
    magnified: Callable[[float], Problem]
    """The problem with so many times the perturbation."""
    solve: Callable[[Problem, float], Solution]

    def optimum(self) -> Optimum | None:
        is_whole = not np.isnan(self.schedule[self.problem.program.integer]).any()
        best = self.at_binaries(self.schedule) if is_whole else None
        if not self._choices.any():
            return best
        with own_threads():
            best = best or self._first_optimum()
            return best and self._improved(best)

    @cached_property
    def _choices(self) -> Mask:
        """The binaries other than the units' statuses, starts and stops."""
        problem, program, columns = self.problem, self.problem.program, self.problem.columns
        is_commitment = (columns.family == BASE_FAMILY) & (problem.in_pattern | ~columns.local)
        return np.asarray(program.integer & ~is_commitment & (program.lower < program.upper))

    def _choices_of(self, node: int | None) -> Indices:
        """The choices of one node, or for None those that link nodes."""
        origins = self.problem.columns
        columns = np.flatnonzero(~origins.local) if node is None else origins.local_to(node)
        return columns[self._choices[columns]]

    def _first_optimum(self) -> Optimum | None:
        """A start, where the schedule's binaries do not fit the perturbed model."""
        problem, x = self.problem, self.schedule.copy()
        links = _Links(problem, np.zeros(np.count_nonzero(~problem.rows.local)), _LINK_ROUNDING)
        for node in range(len(problem.tree.nodes)):
            if len(columns := self._choices_of(node)):
                program = _released(links.own_program(node, x), x, columns)
                if (found := self._search(program, _FIRST_GAP).x) is None:
                    break
                x[program.labels] = found
        else:
            if not np.isnan(x[problem.program.integer]).any() and (best := self.at_binaries(x)):
                return best
        program = _released(problem.program, self.schedule, np.flatnonzero(self._choices))
        whole = self.solve(replace(problem.relaxed(), program=program), self.deadline.left_s())
        if whole.x is None:
            self.deadline.left_s()
            return None
        return self.at_binaries(whole.x[: program.width])

    def _improved(self, best: Optimum) -> Optimum:
        nodes: list[int | None] = [*range(len(self.problem.tree.nodes)), None]
        for factor in _MAGNIFICATIONS:
            if not (nodes := [node for node in nodes if self._may_gain(best, node)]):
                break
            problem = self.problem if factor == 1 else self.magnified(factor)
            duals = best.duals.rows[: len(problem.program.rows)][~problem.rows.local]
            links = _Links(problem, duals, _LINK_SLACK)
            changes = {node: self._better_choice(links, node, best.x) for node in nodes}
            nodes = [node for node in nodes if changes[node]]
            best = self._with(best, list(filter(None, changes.values())))
        return best

    def _may_gain(self, best: Optimum, node: int | None) -> bool:
        """If no reduced cost asks a binary to move, they are the best even among fractions."""
        columns = self._choices_of(node)
        gains = best.duals.columns[columns] * (2 * best.x[columns] - 1)
        cost = abs(self.problem.program.objective(best.x)) / len(self.problem.tree.nodes)
        weight_h = 1.0 if node is None else min(self.problem.tree.nodes[node].weight_h, 1.0)
        return bool(np.maximum(gains, 0.0).sum() > _NO_GAIN * cost * weight_h)

    def _better_choice(self, links: _Links, node: int | None, x: Floats) -> Choice | None:
        columns = self._choices_of(node)
        program = links.problem.program if node is None else links.own_program(node, x)
        present = self._search(program.fixed_at(x[program.labels]))
        best = self._search(_released(program, x, columns), start=present)
        if best.x is None or relative_gap(present.cost, best.cost) <= LEAST_GAP:
            return None
        return columns, best.x[np.searchsorted(program.labels, columns)]

    def _search(
        self, program: Program, gap: float = LEAST_GAP, start: Search | None = None
    ) -> Search:
        search = Search(Highs(), gap, self.deadline.left_s())
        if start is not None and start.x is not None:
            search.offer(start.x, start.cost)
        nodes = len(np.unique(self.problem.columns.node[program.labels]))
        solve_direct(program, search, nodes, "neighbourhood")
        self.deadline.left_s()
        return search

    def _with(self, best: Optimum, choices: list[Choice]) -> Optimum:
        """The optimum with as many of the choices as make it no dearer."""
        if not choices:
            return best
        x, cost = best.x.copy(), self.problem.program.objective
        for columns, values in choices:
            x[columns] = values
        with contextlib.suppress(SolveError):  # On the edge of feasibility, a conic solver stalls.
            found = self.at_binaries(x)
            if found and relative_gap(cost(found.x), cost(best.x)) <= _NO_DEARER:
                return found
        if not (half := len(choices) // 2):
            return best
        return self._with(self._with(best, choices[:half]), choices[half:])


@dataclass(frozen=True, eq=False)
class _Links:
    """The rows across nodes, by which one node can be solved while the others stay as they are."""

    problem: Problem
    duals: Floats
    slack_share: float

    @cached_property
    def _rows(self) -> Rows:
        return self.problem.program.rows.take(~self.problem.rows.local)

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return self._rows.matrix.tocsc()

    def own_program(self, node: int, x: Floats) -> Program:
        """Its costs are per hour. A link to a column that has no value in `x` is left out."""
        own, rows, elsewhere = self.problem.own_program(node), self._rows, x.copy()
        matrix = self._by_column[:, own.labels].tocsr()
        elsewhere[own.labels] = 0.0
        others = rows.matrix @ elsewhere
        ranges = np.where(own.integer, 0.0, own.upper - own.lower)
        ranges = np.where(np.isfinite(ranges), ranges, 1 + np.abs(np.nan_to_num(x[own.labels])))
        slack = self.slack_share * (abs(matrix) @ ranges)
        links = Rows(matrix, rows.lower - others - slack, rows.upper - others + slack)
        links = links.take((np.diff(matrix.indptr) > 0) & ~np.isnan(others))
        cost = (own.cost - self.duals @ matrix) / self.problem.tree.nodes[node].weight_h
        return replace(own, cost=cost).with_rows(links)


def _released(program: Program, x: Floats, columns: Indices) -> Program:
    """With all binaries but these fixed at `x`. Both go by the whole model's columns."""
    is_held = program.integer & ~np.isin(program.labels, columns)
    values = x[program.labels].round()
    lower, upper = (np.where(is_held, values, bound) for bound in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper)
