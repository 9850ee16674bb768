"""The local search for any model, in the manner of logic-based Benders decomposition.

The relaxation is the master and proposes a commitment. Its dispatch then gives no-good cuts.

Each node is first dispatched alone, with what links it to the others priced by the relaxation's
duals. That shows which nodes have no dispatch, and how much the relaxation hides at the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...program.by_node import BASE_FAMILY, Problem
from ...program.matrices import Floats, Indices
from ..search.relaxation import Relaxation, solver_for_cones
from ..search.state import LEAST_GAP, Search, relative_gap
from .dispatch import LocalDispatch
from .no_good_cuts import NoGood, with_no_goods

SolveRelaxed = Callable[[Problem, Search], object]

# So many commitments in a row may fail to improve on the incumbent.
_PATIENCE = 4
_MASTER_TIME_SHARE = 0.5
# Proving the next commitment's cost far more closely than the schedule's would be wasted.
_WIDEST_GAP = 0.005
# A node whose cost rises by this share of itself is in trouble, such as shedding load.
_TROUBLE = 0.25


class BendersSearch:
    """The bounds that `search` gets are no proof."""

    def __init__(self, problem: Problem, solve_relaxed: SolveRelaxed, search: Search) -> None:
        self._problem, self._relaxed = problem, problem.relaxed()
        self._solve_relaxed, self._search = solve_relaxed, search
        self._nodes = [LocalDispatch(problem, index) for index in range(len(problem.tree.nodes))]
        self._is_coupled = problem.has_continuous_links
        self._is_status = problem.in_pattern & (problem.columns.family == BASE_FAMILY)
        self._tried_together: set[bytes] = set()
        self._alone: dict[tuple[int, bytes], Floats | None] = {}
        self._no_goods: list[NoGood] = []
        self._guessed: list[NoGood] = []
        """These cuts name only the binaries most likely to help, and so may overreach."""

    def run(self, first: Floats) -> None:
        search, idle, is_guessing = self._search, 0, True
        x: Floats | None = first
        while x is not None:
            before = search.cost
            self._visit(x)
            search.note(f"a commitment dispatched, now {len(self._no_goods)} no-good cuts")
            has_gained = relative_gap(before, search.cost) > search.target_gap
            idle = 0 if has_gained else idle + 1
            if search.is_over or (idle >= _PATIENCE and not (is_guessing and self._guessed)):
                return
            if idle >= _PATIENCE:
                is_guessing, idle = False, 0
            x = self._next(self._no_goods + self._guessed) if is_guessing else None
            if x is None and (self._guessed or not is_guessing):
                is_guessing, x = False, self._next(self._no_goods)

    def _next(self, no_goods: list[NoGood]) -> Floats | None:
        """Return a commitment that promises to beat the incumbent by more than the gap."""
        search, program = self._search, self._problem.program
        master = search.of_restriction(_MASTER_TIME_SHARE)
        gap = max(search.gap, min(relative_gap(search.cost, search.bound) / 20, _WIDEST_GAP))
        master = replace(
            master, gap=gap, cost=search.cost, bound=-math.inf, keep_schedule=lambda x: None
        )
        self._solve_relaxed(with_no_goods(self._relaxed, no_goods), master)
        if master.x is not None and relative_gap(search.cost, master.cost) > search.target_gap:
            return master.x[: program.width]
        if not master.is_closed and master.remaining_s <= 0:
            raise TimeoutError
        return None

    def _visit(self, x: Floats) -> None:
        search, program = self._search, self._problem.program
        x, priced = self._priced(x) if self._is_coupled else (x, program.cost)
        dispatched, is_whole = x.copy(), True
        for index, node in enumerate(self._nodes):
            if (own := self._visit_node(index, x[node.columns], priced[node.columns])) is None:
                is_whole = False
            else:
                dispatched[node.columns] = own
        if not is_whole:
            return
        found = self._dispatch_together(x) if self._is_coupled else dispatched
        if found is not None:
            search.offer(found, program.objective(found))
        if self._is_coupled:
            self._rule_out(x, is_dispatched=found is not None)

    def _rule_out(self, x: Floats, *, is_dispatched: bool) -> None:
        """After a failure the other binaries get one more try, as many can change at no cost."""
        statuses = x[self._is_status].round().astype(bool).tobytes()
        is_done = is_dispatched or statuses in self._tried_together
        self._tried_together.add(statuses)
        named = np.flatnonzero(self._is_status if is_done else self._problem.program.integer)
        self._no_goods.append(NoGood(None, named, x[named].round(), math.inf))

    def _priced(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the relaxation's optimum at these integers, and costs that price its links."""
        problem, search = self._relaxed, self._search
        program, links = problem.program.fixed_at(x), ~problem.rows.local
        conic = solver_for_cones(program, len(self._nodes), search.conic_solver)
        relaxation = Relaxation(program, conic, search.overtime(), presolve=True)
        best = relaxation.solve()
        if best is None or relaxation.lp.objective == math.inf:
            return x, program.cost
        duals = relaxation.lp.row_duals[: len(links)][links]
        return best, program.cost - duals @ program.rows.matrix[links]

    def _visit_node(self, index: int, start: Floats, cost: Floats) -> Floats | None:
        node = self._nodes[index]
        binaries = np.flatnonzero(node.program.integer)
        key = index, start[binaries].round().astype(bool).tobytes()
        if key in self._alone:
            return self._alone[key]
        x = self._alone[key] = node.solve(start, self._search.overtime(), cost)
        surcharge = math.inf if x is None else float(cost @ (x - start))
        size = max(abs(node.program.objective(start)), 1.0)

        def no_good(named: Indices) -> NoGood:
            return NoGood(index, node.columns[named], start[named].round(), surcharge)

        if x is None:
            self._no_goods.append(no_good(binaries))
        elif surcharge > LEAST_GAP * size:
            self._no_goods.append(no_good(np.flatnonzero(self._is_status[node.columns])))
        if surcharge > _TROUBLE * size and self._search.remaining_s > 0:
            helping = node.binaries_that_help(start, self._search.overtime(), cost, size)
            if 0 < len(helping) < len(binaries):
                self._guessed.append(no_good(helping))
        return x

    def _dispatch_together(self, x: Floats) -> Floats | None:
        whole = LocalDispatch(self._problem)
        for node in self._nodes:
            whole.cuts += [cut.in_whole(node.columns) for cut in node.cuts]
        return whole.solve(x, self._search.overtime())
