"""Strategy `patterns` where ramps, storage or the like link nodes.

Prices on the links make the nodes independent, and give a bound. A first schedule comes from the
commitment at the first prices, and better ones from dives. The solver closes what gap is left.
"""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Floats
from ..backends.conic import solve_conic
from ..backends.interface import SolveError
from ..search.direct import solve_direct
from ..search.relaxation import Relaxation, solver_for_cones
from ..search.state import Search, relative_gap
from .assembly import NodeTable
from .column_generation import RestrictedMaster
from .link_branching import LinkBranching
from .link_prices import Links, Priced
from .master_dive import dive, dive_in_windows
from .price_rounds import find_prices
from .priced_table import PricedTable
from .separable import SeparableMaster
from .within_excess import solve_favoured, solve_within_excess

_ROOT_ROUNDS, _CHEAP_ROUNDS = 10, 10
# The first dive starts once no prices could raise the bound by more than this.
_ROUGH_GAP = 0.01
_PRICE_TIME_SHARE, _FAVOURED_TIME_SHARE = 0.6, 0.3
# A dive that ends further than this from the bound has gone wrong.
_GOOD_DIVE = 0.02
# The solver's turns between branches last this many times as long as the first prices took.
_SLICE, _SHORTEST_SLICE_S = 1.5, 1.0


class CoupledSearch:
    def __init__(
        self, problem: Problem, tables: list[NodeTable[PricedTable]], search: Search
    ) -> None:
        self._program, self._search = problem.program, search
        conic_solver = solver_for_cones(problem.program, len(tables), search.conic_solver)
        self._relaxation = Relaxation(problem.program, conic_solver, search.deadline, presolve=True)
        self._links = Links(problem, tables, search.deadline)

    def run(self) -> None:
        search, links, relaxation = self._search, self._links, self._relaxation
        began = time.perf_counter()
        relaxation.solve_roughly(_ROOT_ROUNDS)
        search.raise_bound(relaxation.lp.objective)
        search.note("relaxation")
        if search.is_closed:
            return
        duals = relaxation.lp.row_duals[links.rows]
        master = RestrictedMaster(links, duals, search.deadline)
        priced = find_prices(master, duals, search, _ROUGH_GAP, goes_on=self._goes_on)
        if priced is None or search.is_over:
            return
        if len(links.sums_of_binaries):
            priced = self._better_prices(master, priced)
            self._branch(master, priced, time.perf_counter() - began)
            return
        choices = dive(master, priced.duals, search, self._complete)
        search.note("dive")
        priced = self._better_prices(master, priced)
        dive_in_windows(master, choices, priced.duals, search, self._complete)
        if not search.is_over and relative_gap(search.cost, search.bound) > _GOOD_DIVE:
            master.keep_to({})
            master.solve()
            solve_favoured(master, priced, search, _FAVOURED_TIME_SHARE * search.remaining_s)
        search.note("dives")
        if not search.is_over:
            solve_within_excess(links, priced, search)
        if not search.is_over:
            solve_direct(self._program, search, len(links.tables))

    def _better_prices(self, master: RestrictedMaster, priced: Priced) -> Priced:
        """Go on, but not to a precision that the gap of the dive would make pointless."""
        search = self._search
        if search.is_over:
            return priced
        gap = min(relative_gap(search.cost, search.bound), _ROUGH_GAP)
        master.keep_to({})
        master.centre_on(priced.duals)
        master.reoptimise(gap / 10, _CHEAP_ROUNDS)
        wanted = max(search.target_gap / 2, gap / 8)
        better = find_prices(master, master.duals, search, wanted, gap, goes_on=self._goes_on)
        return better if better is not None and better.bound > priced.bound else priced

    def _goes_on(self, commitment: SeparableMaster) -> bool:
        """After a round of prices, get a schedule if there is none, and leave time for dives."""
        search = self._search
        if search.x is None and (candidate := commitment.first_schedule()) is not None:
            self._complete(candidate)
        search.note("prices")
        return search.remaining_s > (1 - _PRICE_TIME_SHARE) * search.time_limit_s

    def _branch(self, master: RestrictedMaster, root: Priced, prices_s: float) -> None:
        search, slice_s = self._search, max(_SLICE * prices_s, _SHORTEST_SLICE_S)

        def find_schedule(priced: Priced) -> None:
            if not solve_favoured(master, priced, search, slice_s):
                dive(master, priced.duals, search, self._complete)

        solve_within_excess(self._links, root, search, slice_s)  # A small model needs no more.
        LinkBranching(master, search, find_schedule, slice_s).run(root)

    def _complete(self, candidate: Floats) -> None:
        """Offer the best schedule that has the candidate's integers."""
        search, program, relaxation = self._search, self._program, self._relaxation
        if relaxation.conic_solver is not None and not program.separators:
            # The relaxation would take several times as long, for cuts that nothing here needs.
            with contextlib.suppress(SolveError):
                cost = program.cost / max(np.abs(program.cost).max(), 1.0)
                fixed, no_ties = replace(program.fixed_at(candidate), cost=cost), 0 * cost
                x = solve_conic(fixed, relaxation.conic_solver, search.overtime(), no_ties)[0]
                if x is not None:
                    search.offer(x, program.objective(x))
                return
        relaxation.lp.deadline = search.overtime()
        relaxation.complete(candidate, search)
