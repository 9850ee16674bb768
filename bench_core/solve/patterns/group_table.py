"""The tables of a group of nodes that nothing continuous links. Each solve serves them all."""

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
from .dual_bounds import Certificate, GroupBounds
from .group_lp import GroupLp
from .node_group import NodeGroup
from .table import Table, enumerate_patterns

_ROUGH_ROUNDS = 3
_NODES_PER_SAMPLE = 8


def patterns_of(group: NodeGroup, most: int) -> tuple[Floats, Mask] | None:
    """Return all nodes' patterns and which each node allows, or None if one has over `most`."""
    binaries, matrix = group.binaries, group.template.rows.matrix
    is_mixed = np.zeros(matrix.shape[0], dtype=bool)
    is_mixed[group.entry_rows[~np.isin(matrix.indices, binaries)]] = True
    deciding = [group.lower[:, binaries], group.upper[:, binaries]]
    deciding += [group.row_lower[:, ~is_mixed], group.row_upper[:, ~is_mixed]]
    deciding += [group.coefficients[:, ~is_mixed[group.entry_rows]]]
    keys = [numbers.tobytes() for numbers in np.hstack(deciding)]

    places: dict[tuple[float, ...], int] = {}
    own: dict[bytes, list[int]] = {}
    for key, member in {key: member for member, key in enumerate(keys)}.items():
        found = enumerate_patterns(group.program(member), binaries, most)
        if found.shape[1] < len(binaries):
            return None
        own[key] = [places.setdefault(tuple(pattern), len(places)) for pattern in found.tolist()]
    allowed = np.zeros((len(keys), len(places)), dtype=bool)
    for member, key in enumerate(keys):
        allowed[member, own[key]] = True
    return np.array(list(places)).reshape(len(places), len(binaries)), allowed


def group_tables(
    group: NodeGroup, patterns: Floats, allowed: Mask, conic_solver: str, deadline: Deadline
) -> list[GroupTable]:
    """Return a table per node. Equal nodes share one, unless a separator could tell them apart."""
    bounds = GroupBounds(group, patterns, allowed)
    lp = GroupLp(group, bounds, deadline)
    conic = solver_for_cones(group.template, 1, conic_solver)
    keys = [m if own else group.numbers(m) for m, own in enumerate(group.separators)]
    tables: dict[bytes | int, GroupTable] = {}
    for member, key in enumerate(keys):
        if key in tables:
            continue
        tables[key] = table = GroupTable(group, member, bounds, lp, conic)
        if (table.costs == -math.inf).any():
            np.maximum(table.costs, lp.relaxed_bound(member, _ROUGH_ROUNDS), out=table.costs)
        # The master takes many rounds from bounds that are far too low.
        if len(tables) % _NODES_PER_SAMPLE == 1:
            with contextlib.suppress(TimeoutError):
                table.best()
    return [tables[key] for key in keys]


class GroupTable(Table):
    def __init__(
        self,
        group: NodeGroup,
        member: int,
        bounds: GroupBounds,
        lp: GroupLp,
        conic_solver: str | None,
    ) -> None:
        """With `conic_solver` None, cones are met by cuts alone."""
        costs, is_exact = bounds.costs[member], bounds.is_exact[member]
        super().__init__(group.binaries, bounds.patterns, costs, is_exact)
        self._group, self._member, self._bounds, self._lp = group, member, bounds, lp
        self._conic_solver, self._lazy_cuts = conic_solver, list[Cut]()

    @property
    def own_cuts(self) -> list[Cut]:
        """These are the cuts that plugins gave in conic solves."""
        return [cut for cut in self._lazy_cuts if not isinstance(cut, Support)]

    @property
    def deadline(self) -> Deadline:
        return self._lp.lp.deadline

    def limit_to(self, deadline: Deadline) -> None:
        self._lp.lp.deadline = deadline

    def _solve(self, pattern: int, cutoff: float) -> tuple[Floats | None, float]:
        values, found = self.patterns[pattern], None
        if self._conic_solver is not None:
            # Interior-point methods stall on the edge of feasibility, where cuts still decide.
            with contextlib.suppress(SolveError):
                found = self._solve_conic(self._conic_solver, values, cutoff)
        x, cost = found or self._lp.solve_pattern(self._member, values, cutoff)
        return None if x is None else x[: self._group.columns.shape[1]], cost

    def _solve_conic(
        self, solver: str, pattern: Floats, cutoff: float
    ) -> tuple[Floats | None, float]:
        program, cuts, cost = self._program(pattern), self._lazy_cuts, math.inf
        count = len(program.rows)

        def solve(with_cuts: Program) -> Floats | None:
            nonlocal cost
            if (found := solve_with_duals(with_cuts, solver, self.deadline)) is None:
                # Where the LP is infeasible too, its ray rules out many more patterns.
                self._lp.solve_pattern(self._member, pattern, math.inf, _ROUGH_ROUNDS)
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

    def _program(self, pattern: Floats) -> Program:
        program = self._group.program(self._member).with_fixed(self.binaries, pattern)
        own: Separator = partial(self._group.own_cuts, self._member)
        return replace(program, separators=(*program.separators, own))
