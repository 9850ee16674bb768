"""A locally optimal dispatch at given integers, under the nonconvex constraints themselves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...program.by_node import Problem
from ...program.cuts import CutFinder
from ...program.matrices import Cut, Floats, Indices, Program, Rows
from ..backends.deadline import Deadline

_MAX_ROUNDS = 100
# Of a typical cost coefficient. The rule for ties is part of the one solve.
_TIE_WEIGHT = 1e-5
_MOVED = 1e-4


class LocalDispatch:
    """Of one node alone, or with `node` None of the whole tree. Its lazy cuts are kept."""

    def __init__(self, problem: Problem, node: int | None = None) -> None:
        self.program, self._nonlinear = problem.exact_part(node)
        self.columns, self.cuts = self.program.labels, list[Cut]()
        self._finder = CutFinder(self.program)
        weights_h = [data.weight_h for data in problem.tree.nodes]
        self._price = problem.price * (max(weights_h) if node is None else weights_h[node])
        self._tie_linear = _TIE_WEIGHT * problem.tie_linear[self.columns]
        self._tie_quadratic = _TIE_WEIGHT * problem.tie_quadratic[self.columns]

    def solve(self, start: Floats, deadline: Deadline, cost: Floats | None = None) -> Floats | None:
        """With the integers of `start`. None where no dispatch was found."""
        fixed = self.program.fixed_at(start)
        return self._solve(fixed if cost is None else replace(fixed, cost=cost), start, deadline)

    def binaries_that_help(
        self, start: Floats, deadline: Deadline, cost: Floats, worth: float
    ) -> Indices:
        """Those that move from `start` when they may be fractions, at a price of `worth` each."""
        program = self.program
        toll = np.where(program.integer, worth * (1 - 2 * start.round()), 0.0)
        x = self._solve(replace(program, cost=cost + toll), start, deadline)
        moved = np.zeros_like(start) if x is None else np.abs(x - start.round())
        return np.flatnonzero(program.integer & (moved > _MOVED))

    def learn(self, cuts: Sequence[Cut]) -> None:
        """Lazy cuts that another solve found, which save this one the rounds."""
        self.cuts += cuts

    def _solve(self, program: Program, start: Floats, deadline: Deadline) -> Floats | None:
        from ..backends.ipopt import solve_locally

        program = replace(program, cost=(program.cost + self._tie_linear) / self._price)
        quadratic = self._tie_quadratic / self._price
        for _ in range(_MAX_ROUNDS):
            with_cuts = program.with_rows(Rows.of_cuts(self.cuts, program.width))
            x = solve_locally(with_cuts, self._nonlinear, start, quadratic, deadline)
            if x is None or not (cuts := self._finder.lazy_cuts(x)):
                return x
            self.cuts += cuts
            start = x
        return None
