"""A program with its integer columns relaxed or fixed, solved as a continuous problem."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...program.cuts import CutFinder
from ...program.matrices import Cut, Floats, Program, Rows
from ..backends.conic import solve_conic
from ..backends.deadline import NEVER, Deadline
from ..backends.highs import LinearProgram
from ..backends.interface import SolveError

_MAX_ROUNDS = 1000
# Cuts need many rounds where cones share variables, as in a power flow; a conic solver does not.
_MAX_CONES_PER_NODE_FOR_CUTS = 12


def has_many_cones(program: Program, node_count: int) -> bool:
    return len(program.cones) > _MAX_CONES_PER_NODE_FOR_CUTS * node_count


class Relaxation:
    """A warm LP that gathers cuts. They hold for the whole program, whatever was fixed."""

    def __init__(
        self,
        program: Program,
        conic_solver: str | None,
        deadline: Deadline = NEVER,
        *,
        presolve: bool = False,
    ) -> None:
        """With `conic_solver` None, cones are met by cuts alone."""
        self.program, self._conic_solver = program, conic_solver
        self.lp = LinearProgram(program, deadline, presolve=presolve)
        self.cuts: list[Cut] = []
        self.lazy_cuts: list[Cut] = []
        self._finder = CutFinder(program)
        self.add_cuts(self._finder.box_cuts())

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            self.cuts += cuts
            self.lp.add_cuts(cuts)

    def cut_off(self, x: Floats) -> bool:
        """Add the cuts that `x` violates, and say whether there were any."""
        cuts = self._finder.violated(x)
        self.add_cuts(cuts)
        return bool(cuts)

    def set_cost(self, cost: Floats) -> None:
        self.program = replace(self.program, cost=cost)
        self.lp.set_costs(np.arange(len(cost)), cost)

    def solve(self, cutoff: float = math.inf, rounds: int | None = None) -> Floats | None:
        """The optimum within the LP's present bounds. None if proved to be at least `cutoff`.

        Afterwards `lp` holds the solution of an outer approximation, with its duals. With
        `rounds`, that approximation's optimum is returned after at most so many solves.
        """
        if self._conic_solver is None:
            return self._solve_by_cuts(cutoff, rounds)
        if self._screen() >= cutoff:
            return None
        bounded = replace(self.program, lower=self.lp.lower, upper=self.lp.upper)
        known = Rows.of_cuts(self.lazy_cuts, bounded.width)
        try:
            x, cuts = solve_conic(bounded.with_rows(known), self._conic_solver, self.lp.deadline)
        except SolveError:
            # Interior-point methods stall on the edge of feasibility, where cuts still decide.
            return self._solve_by_cuts(cutoff)
        self.lazy_cuts += cuts
        self.add_cuts(cuts if x is None else cuts + self._finder.tangents(x))
        self.lp.solve()
        return x

    def _screen(self) -> float:
        """A lower bound from the LP and the lazy cuts at its optimum, far cheaper than `solve`."""
        x = self.lp.solve()
        if x is not None and self._cut_off_lazily(x):
            self.lp.solve()
        return self.lp.objective

    def _cut_off_lazily(self, x: Floats) -> bool:
        """As `cut_off`, but leaving the cones to the conic solver."""
        cuts = self._finder.lazy_cuts(x)
        self.lazy_cuts += cuts
        self.add_cuts(cuts)
        return bool(cuts)

    def tighten(self, rounds: int) -> float:
        """A lower bound from at most `rounds` LP solves, or from those that there is time for."""
        bound = -math.inf
        with contextlib.suppress(TimeoutError):
            for _ in range(rounds):
                x, bound = self.lp.solve(), self.lp.objective
                if x is None or not self.cut_off(x):
                    break
        return bound

    def _solve_by_cuts(self, cutoff: float, rounds: int | None = None) -> Floats | None:
        previous = None
        for done in range(1, _MAX_ROUNDS):
            x = self.lp.solve()
            if x is None or self.lp.objective >= cutoff:
                return None
            # An unmoved point meets the last cuts to the LP's own tolerance.
            if (
                done == rounds
                or (previous is not None and (x == previous).all())
                or not self.cut_off(x)
            ):
                return x
            previous = x
        raise SolveError(f"cones or lazy constraints were still violated after {_MAX_ROUNDS} LPs")
