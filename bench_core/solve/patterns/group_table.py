"""The tables of like nodes where nothing continuous links them. Each solve serves them all."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...program.cuts import CutFinder, Support
from ...program.matrices import Cut, Floats, Mask, Program, Rows, Separator
from ..backends.conic import MAX_LAZY_ROUNDS, solve_with_duals
from ..backends.deadline import Deadline
from ..backends.interface import SolveError
from ..search.relaxation import has_many_cones
from .dual_bounds import DualBounds, Proof
from .group_lp import CommonLp
from .node_group import Alike
from .table import Table, enumerate_patterns

_ROUGH_ROUNDS = 3
_NODES_PER_SAMPLE = 8


def patterns_of(alike: Alike, most: int) -> tuple[Floats, Mask] | None:
    """Those of any node, and by node the ones that it allows. None where one has over `most`."""
    binaries, matrix = alike.binaries, alike.template.rows.matrix
    is_mixed = np.zeros(matrix.shape[0], dtype=bool)
    is_mixed[alike.entry_rows[~np.isin(matrix.indices, binaries)]] = True
    deciding = [alike.lower[:, binaries], alike.upper[:, binaries]]
    deciding += [alike.row_lower[:, ~is_mixed], alike.row_upper[:, ~is_mixed]]
    deciding += [alike.coefficients[:, ~is_mixed[alike.entry_rows]]]
    keys = [numbers.tobytes() for numbers in np.hstack(deciding)]

    places: dict[tuple[float, ...], int] = {}
    own: dict[bytes, list[int]] = {}
    for key, member in {key: member for member, key in enumerate(keys)}.items():
        found = enumerate_patterns(alike.program(member), binaries, most)
        if found.shape[1] < len(binaries):
            return None
        own[key] = [places.setdefault(tuple(pattern), len(places)) for pattern in found.tolist()]
    allowed = np.zeros((len(keys), len(places)), dtype=bool)
    for member, key in enumerate(keys):
        allowed[member, own[key]] = True
    return np.array(list(places)).reshape(len(places), len(binaries)), allowed


def common_tables(
    alike: Alike, patterns: Floats, allowed: Mask, conic_solver: str, deadline: Deadline
) -> list[CommonTable]:
    """By node. Equal nodes share one, unless a separator could tell them apart."""
    bounds = DualBounds(alike, patterns, allowed)
    lp = CommonLp(alike, bounds, deadline)
    conic = conic_solver if has_many_cones(alike.template, 1) else None
    keys = [m if own else alike.numbers(m) for m, own in enumerate(alike.separators)]
    tables: dict[bytes | int, CommonTable] = {}
    for member, key in enumerate(keys):
        if key in tables:
            continue
        tables[key] = table = CommonTable(alike, member, bounds, lp, conic)
        if (table.costs == -math.inf).any():
            np.maximum(table.costs, lp.survey(member, _ROUGH_ROUNDS), out=table.costs)
        # The master takes many rounds from bounds that are far too low.
        if len(tables) % _NODES_PER_SAMPLE == 1:
            with contextlib.suppress(TimeoutError):
                table.best()
    return [tables[key] for key in keys]


class CommonTable(Table):
    def __init__(
        self, alike: Alike, member: int, bounds: DualBounds, lp: CommonLp, conic_solver: str | None
    ) -> None:
        """With `conic_solver` None, cones are met by cuts alone."""
        costs, is_exact = bounds.costs[member], bounds.is_exact[member]
        super().__init__(alike.binaries, bounds.patterns, costs, is_exact)
        self._alike, self._member, self._bounds, self._lp = alike, member, bounds, lp
        self._conic_solver, self._lazy_cuts = conic_solver, list[Cut]()

    @property
    def own_cuts(self) -> list[Cut]:
        """Those that plugins gave in conic solves."""
        return [cut for cut in self._lazy_cuts if not isinstance(cut, Support)]

    @property
    def deadline(self) -> Deadline:
        return self._lp.lp.deadline

    def limit_to(self, deadline: Deadline) -> None:
        self._lp.lp.deadline = deadline

    def refine(self, pattern: int, cutoff: float = math.inf) -> None:
        if self.is_exact[pattern]:
            return
        self.solve_count += 1
        x, cost = self._solve(self.patterns[pattern], cutoff)
        self.costs[pattern], self.is_exact[pattern] = cost, x is not None or cost == math.inf
        if x is not None:
            self.points[pattern] = x[: self._alike.columns.shape[1]]

    def _solve(self, pattern: Floats, cutoff: float) -> tuple[Floats | None, float]:
        # Interior-point methods stall on the edge of feasibility, where cuts still decide.
        with contextlib.suppress(SolveError):
            if self._conic_solver is not None:
                return self._solve_conic(self._conic_solver, pattern, cutoff)
        return self._lp.visit(self._member, pattern, cutoff)

    def _solve_conic(
        self, solver: str, pattern: Floats, cutoff: float
    ) -> tuple[Floats | None, float]:
        program, cuts = self._program(pattern), self._lazy_cuts
        finder, count = CutFinder(program), len(program.rows)
        for _ in range(MAX_LAZY_ROUNDS):
            known = Rows.of_cuts(cuts, program.width)
            found = solve_with_duals(program.with_rows(known), solver, self.deadline)
            if found is None:
                # Where the LP sees it too, its proof rules out many more patterns.
                self._lp.visit(self._member, pattern, math.inf, _ROUGH_ROUNDS)
                return None, math.inf
            x, duals = found
            of_rows, of_cuts = duals.rows[:count], duals.rows[count:]
            constant = duals.of_cones + float(of_cuts @ known.upper)
            is_common = all(isinstance(cuts[used], Support) for used in of_cuts.nonzero()[0])
            self._bounds.learn(self._member, Proof(duals.columns, of_rows, constant, is_common))
            cuts += (violated := finder.lazy_cuts(x))
            if (cost := program.objective(x)) >= cutoff or not violated:
                return None if violated else x, cost
        raise SolveError("lazy constraints were still violated")

    def _program(self, pattern: Floats) -> Program:
        program = self._alike.program(self._member)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[self.binaries] = upper[self.binaries] = pattern
        own: Separator = partial(self._alike.own_cuts, self._member)
        return replace(program, lower=lower, upper=upper, separators=(*program.separators, own))
