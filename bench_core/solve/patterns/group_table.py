"""The tables of a group of nodes that nothing continuous links. They share one LP."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...program.cuts import CutFinder, Support
from ...program.matrices import Cut, Floats, Mask, Program, Separator
from ..backends.conic import MAX_LAZY_ROUNDS, solve_with_duals
from ..backends.cutting_planes import solve_lazily
from ..backends.deadline import Deadline
from ..backends.interface import SolveError
from ..search.relaxation import solver_for_cones
from .dual_bounds import Box, Certificate, GroupBounds
from .group_lp import GroupLp
from .member_table import ROUGH_ROUNDS, MemberTable
from .node_group import NodeGroup
from .own_binaries import History

_NODES_PER_SAMPLE = 8


def group_tables(
    group: NodeGroup,
    patterns: Floats,
    allowed: Mask,
    conic_solver: str,
    deadline: Deadline,
    gap: float,
) -> list[GroupTable]:
    """Return a table per node. Equal nodes share one, unless a separator could tell them apart."""
    bounds, history = GroupBounds(group, patterns, allowed), History(len(group.own_binaries))
    lp = GroupLp(group, bounds, deadline, gap)
    conic = solver_for_cones(group.template, 1, conic_solver)
    keys = [m if own else group.numbers(m) for m, own in enumerate(group.separators)]
    tables: dict[bytes | int, GroupTable] = {}
    for member, key in enumerate(keys):
        if key in tables:
            continue
        tables[key] = table = GroupTable(member, bounds, lp, history, conic)
        table.bound_all()
        # The master takes many rounds from bounds that are far too low.
        if len(tables) % _NODES_PER_SAMPLE == 1 and len(patterns) and not len(group.own_binaries):
            with contextlib.suppress(TimeoutError):
                table.best(np.arange(len(patterns)))
    return [tables[key] for key in keys]


class GroupTable(MemberTable):
    """Its points meet every constraint."""

    def __init__(
        self,
        member: int,
        bounds: GroupBounds,
        lp: GroupLp,
        history: History,
        conic_solver: str | None,
    ) -> None:
        """With `conic_solver` None, cones are met by cuts alone."""
        super().__init__(member, bounds, lp, history)
        self._conic_solver, self._lazy_cuts = conic_solver, list[Cut]()
        self.screens, self._screened = len(self.own_binaries) > 0, set[int]()

    @property
    def own_cuts(self) -> list[Cut]:
        """These are the cuts that plugins gave in conic solves."""
        return [cut for cut in self._lazy_cuts if not isinstance(cut, Support)]

    def screen(self, pattern: int) -> bool:
        """Solve with the own binaries relaxed."""
        if not self.screens or self.is_exact[pattern] or pattern in self._screened:
            return False
        self._screened.add(pattern)
        self._lp.load(self._member, self.patterns[pattern])
        self._lp.solve_branch(self._lp.whole_box, math.inf, ROUGH_ROUNDS)
        self._lp.raise_bounds()
        self.costs[pattern] = max(self.costs[pattern], self._lp.lp.objective)
        self.is_exact[pattern] |= self.costs[pattern] == math.inf
        return True

    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        settle = partial(self._settle, self.patterns[pattern])
        if len(self.own_binaries):
            return self._branch(pattern, cutoff, settle)
        x, cost = settle(np.empty(0), cutoff)
        return None if x is None else x[: self._width], cost

    def _settle(self, pattern: Floats, own: Floats, cutoff: float) -> tuple[Floats | None, float]:
        """Solve with every binary fixed."""
        if self._conic_solver is not None:
            # Interior-point methods stall on the edge of feasibility, where cuts still decide.
            with contextlib.suppress(SolveError):
                x, cost = self._solve_conic(self._conic_solver, pattern, own, cutoff)
                if x is not None and len(own):
                    self._lp.add_tangents(x)
                return x, cost
        self._lp.load(self._member, pattern)
        return self._lp.solve_within(Box(own, own), cutoff)

    def _solve_conic(
        self, solver: str, pattern: Floats, own: Floats, cutoff: float
    ) -> tuple[Floats | None, float]:
        program, cuts, cost = self._program(pattern, own), self._lazy_cuts, math.inf
        count = len(program.rows)

        def solve(with_cuts: Program) -> Floats | None:
            nonlocal cost
            if (found := solve_with_duals(with_cuts, solver, self.deadline)) is None:
                # Where the LP is infeasible too, its ray rules out many more patterns.
                self._lp.load(self._member, pattern)
                self._lp.solve_within(Box(own, own), rounds=ROUGH_ROUNDS)
                cost = math.inf
                return None
            (x, duals), cost = found, program.objective(found[0])
            of_rows, of_cuts = duals.rows[:count], duals.rows[count:]
            constant = duals.of_cones + float(of_cuts @ with_cuts.rows.upper[count:])
            certificate = Certificate(duals.columns, of_rows, constant, of_cuts.nonzero()[0])
            self._bounds.apply(self._member, certificate, cuts)
            if cost >= cutoff and (violated := CutFinder(program).lazy_cuts(x)):
                cuts.extend(violated)
                return None
            return x

        x = solve_lazily(program, solve, cuts, MAX_LAZY_ROUNDS)
        return x, cost

    def _program(self, pattern: Floats, own: Floats) -> Program:
        group = self._lp.group
        program = group.program(self._member).with_fixed(self.binaries, pattern)
        program = program.with_fixed(group.own_binaries, own)
        separator: Separator = partial(group.own_cuts, self._member)
        return replace(program, separators=(*program.separators, separator))
