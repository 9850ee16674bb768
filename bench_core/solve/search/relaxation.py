"""A program with its integer columns relaxed or fixed, solved as a continuous problem."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...program.cuts import RELATIVE_TOLERANCE, CutFinder
from ...program.matrices import Cut, Floats, Indices, Mask, Program
from ..backends.conic import solve_conic
from ..backends.cutting_planes import cutting_planes
from ..backends.deadline import NEVER, Deadline
from ..backends.highs import LinearProgram
from ..backends.interface import SolveError
from .state import Search

_MAX_ROUNDS = 1000
# Cuts need many rounds where cones share variables, as in a power flow; a conic solver does not.
_MAX_CONES_PER_NODE_FOR_CUTS = 12


def solver_for_cones(program: Program, node_count: int, conic_solver: str) -> str | None:
    """Return the conic solver if the program has many cones, and None if cuts will do."""
    return conic_solver if len(program.cones) > _MAX_CONES_PER_NODE_FOR_CUTS * node_count else None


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
        self.program, self.conic_solver = program, conic_solver
        self.lp = LinearProgram(program, deadline, presolve=presolve)
        self.cone_tolerance = RELATIVE_TOLERANCE
        self.cuts: list[Cut] = []
        self._lazy_cuts: list[Cut] = []
        """The conic solver starts from these, and needs no cuts on cones."""
        self._finder = CutFinder(program)
        self.add_cuts(self._finder.box_cuts())

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            self.cuts += cuts
            self.lp.add_cuts(cuts)

    def cut_off(self, x: Floats) -> bool:
        """Add the cuts that `x` violates, and say whether there were any."""
        self.add_cuts(
            cuts := self._finder.cone_cuts(x, self.cone_tolerance) + self._finder.lazy_cuts(x)
        )
        return bool(cuts)

    def add_tangents(self, x: Floats) -> None:
        self.add_cuts(self._finder.tangents(x))

    def cut_off_cheaply(self, x: Floats) -> bool:
        """Do as `cut_off`, but leave the cones to the conic solver if there is one."""
        if self.conic_solver is None:
            return self.cut_off(x)
        self.add_cuts(cuts := self._finder.lazy_cuts(x))
        self._lazy_cuts += cuts
        return bool(cuts)

    def set_cost(self, cost: Floats) -> None:
        self.program = replace(self.program, cost=cost)
        self.lp.set_costs(np.arange(len(cost)), cost)

    def solve(self, cutoff: float = math.inf) -> Floats | None:
        """Return the optimum within the LP's present bounds, or None if it is `cutoff` or more.

        Afterwards `lp` holds the solution of an outer approximation, with its duals.
        """
        if self.conic_solver is None:
            return self._solve_by_cuts(cutoff)
        # Two LPs are far cheaper than a conic solve, and may reach the cutoff already.
        if self.solve_roughly(2) is None or self.lp.objective >= cutoff:
            return None
        bounded = replace(self.program, lower=self.lp.lower, upper=self.lp.upper)
        bounded = bounded.with_cuts(self._lazy_cuts)
        try:
            x, cuts = solve_conic(bounded, self.conic_solver, self.lp.deadline)
        except SolveError:
            # Interior-point methods stall on the edge of feasibility, where cuts still decide.
            return self._solve_by_cuts(cutoff)
        self._lazy_cuts += cuts
        self.add_cuts(cuts if x is None else cuts + self._finder.tangents(x))
        self.lp.solve()
        return x

    def solve_roughly(self, rounds: int, cutoff: float = math.inf) -> Floats | None:
        """Do as `solve`, but return the LP's optimum after at most `rounds` solves."""
        return cutting_planes(lambda: self._solve_lp(cutoff), self.cut_off_cheaply, rounds, "stop")

    def tighten(self, rounds: int) -> float:
        """Add up to so many rounds of cuts, as time allows, and return the last lower bound."""
        with contextlib.suppress(TimeoutError):
            cutting_planes(self.lp.solve, self.cut_off, rounds, "cut and stop")
        return self.lp.objective

    def complete(self, candidate: Floats, search: Search) -> bool:
        """Fix the candidate's integers, and offer the best schedule. Say whether there is one."""
        integers = np.flatnonzero(self.program.integer)
        self.lp.fix(integers, candidate[integers].round())
        if (x := self.solve()) is not None:
            search.offer(x, self.program.objective(x))
        return x is not None

    def _solve_lp(self, cutoff: float) -> Floats | None:
        x = self.lp.solve()
        return None if self.lp.objective >= cutoff else x

    def _solve_by_cuts(self, cutoff: float) -> Floats | None:
        return cutting_planes(lambda: self._solve_lp(cutoff), self.cut_off, _MAX_ROUNDS)


class AgeingRelaxation(Relaxation):
    """A relaxation that knows when each cut was last used, so that idle cuts can leave the LP."""

    def __init__(
        self, program: Program, conic_solver: str | None, deadline: Deadline, *, presolve: bool
    ) -> None:
        self.clock = 0
        """A subclass advances this by whatever step it counts ages in."""
        self.last_used: Floats = np.empty(0)
        super().__init__(program, conic_solver, deadline, presolve=presolve)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        super().add_cuts(cuts)
        self.last_used = np.append(self.last_used, [self.clock] * len(cuts))

    def mark_used(self, which: Indices | Mask) -> None:
        self.last_used[which] = np.maximum(self.last_used[which], self.clock)

    def older_than(self, age: int) -> Mask:
        return self.last_used < self.clock - age

    def drop_cuts(self, which: Mask) -> list[Cut]:
        """Take these cuts out of the LP, and return them."""
        if not which.any():
            return []
        self.lp.drop_rows(len(self.program.rows) + np.flatnonzero(which))
        dropped = list(compress(self.cuts, which))
        self.cuts, self.last_used = list(compress(self.cuts, ~which)), self.last_used[~which]
        return dropped
