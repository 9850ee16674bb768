"""A locally optimal dispatch at given integers, under the nonconvex constraints themselves."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Floats, Indices, Program
from ..backends.cutting_planes import solve_lazily
from ..backends.deadline import Deadline
from ..backends.interface import SolveError

_MAX_ROUNDS = 100
# The rule for ties is part of the one solve, at this share of a typical cost coefficient.
_TIE_WEIGHT = 1e-5
_MOVED = 1e-4


class LocalDispatch:
    """It dispatches one node, or the whole tree if `node` is None, and keeps its lazy `cuts`."""

    def __init__(self, problem: Problem, node: int | None = None) -> None:
        self.program, self._nonlinear = problem.exact_part(node)
        self.columns, self.cuts = self.program.labels, list[Cut]()
        weights_h = [data.weight_h for data in problem.tree.nodes]
        self._price = problem.price * (max(weights_h) if node is None else weights_h[node])
        self._tie_linear = _TIE_WEIGHT * problem.tie_linear[self.columns]
        self._tie_quadratic = _TIE_WEIGHT * problem.tie_quadratic[self.columns]

    def solve(self, start: Floats, deadline: Deadline, cost: Floats | None = None) -> Floats | None:
        """Return a dispatch with the integers of `start`, or None if none was found."""
        fixed = self.program.fixed_at(start)
        return self._solve(fixed if cost is None else replace(fixed, cost=cost), start, deadline)

    def binaries_that_help(
        self, start: Floats, deadline: Deadline, cost: Floats, worth: float
    ) -> Indices:
        """Return the binaries that leave `start` if they may be fractions, at `worth` each."""
        program = self.program
        penalty = np.where(program.integer, worth * (1 - 2 * start.round()), 0.0)
        x = self._solve(replace(program, cost=cost + penalty), start, deadline)
        moved = np.zeros_like(start) if x is None else np.abs(x - start.round())
        return np.flatnonzero(program.integer & (moved > _MOVED))

    def _solve(self, program: Program, start: Floats, deadline: Deadline) -> Floats | None:
        from ..backends.ipopt import solve_locally

        program = replace(program, cost=(program.cost + self._tie_linear) / self._price)
        quadratic = self._tie_quadratic / self._price

        def solve(with_cuts: Program) -> Floats | None:
            nonlocal start
            x = solve_locally(with_cuts, self._nonlinear, start, quadratic, deadline)
            start = start if x is None else x
            return x

        with contextlib.suppress(SolveError):  # Cuts without end leave no dispatch.
            return solve_lazily(program, solve, self.cuts, _MAX_ROUNDS)
        return None
