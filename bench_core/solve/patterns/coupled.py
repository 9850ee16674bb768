"""Strategy `patterns` where ramps, storage or the like link nodes.

Prices on the links give a bound, and say how much each pattern would add to it. The whole model
is then solved under rows that carry that bound: first on the few patterns that add next to
nothing, for a good schedule, and then on all that could still beat it.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from ...program.by_node import Problem
from ...program.matrices import Cut, Floats, Mask
from ..search.direct import solve_direct
from ..search.relaxation import Relaxation
from ..search.state import Search, relative_gap
from .assembly import NodeTable, with_weights
from .column_generation import RestrictedMaster
from .priced_table import PricedTable

_MAX_PRICE_ROUNDS = 40
_PRICE_TIME_SHARE = 0.4
_FIRST_SCHEDULE_TIME_SHARE = 0.3
_FIRST_GAP = 0.002
_MAX_WEIGHTS_PER_NODE = 500
# Up to here the solver's restarts and probing take longer than the search that they save.
_FEW_INTEGERS = 200


@dataclass(frozen=True, eq=False)
class _Prices:
    """Every node's objective and entries at one set of prices, and the bound that they give."""

    bound: float
    objectives: list[Floats]
    entries: list[Floats]


def solve_coupled(problem: Problem, tables: list[NodeTable[PricedTable]], search: Search) -> None:
    relaxation = Relaxation(problem.program, None, search.deadline, presolve=True)
    search.raise_bound(relaxation.tighten(rounds=10))
    if search.is_infeasible or relaxation.lp.solve() is None:
        search.raise_bound(math.inf)
        return
    duals = relaxation.lp.row_duals[: len(problem.program.rows)]
    master = RestrictedMaster(problem, tables, duals, search.deadline)
    priced = _find_prices(master, tables, search, scale=abs(search.bound))
    if priced is None:
        search.raise_bound(math.inf)
        return
    excess = [
        node.weight_h * (entries - entries.min())
        for node, entries in zip(tables, priced.entries, strict=True)
    ]

    favoured = [extra <= 1e-5 * abs(search.bound) for extra in excess]
    for index, pattern in master.patterns_in_use():
        favoured[index][pattern] = True
    trial = search.of_restriction(_FIRST_SCHEDULE_TIME_SHARE)
    trial.gap = min(search.gap, _FIRST_GAP)
    _solve_on(problem, tables, priced, favoured, trial)
    _take_schedule(problem, trial, search)
    search.note("first schedule")

    if not search.is_over:
        room = search.cost - priced.bound + 1e-6 * abs(search.bound)
        allowed = [(e <= room) & (e < _nth_least(e, _MAX_WEIGHTS_PER_NODE)) for e in excess]
        rest = search.of_restriction(1.0)
        _solve_on(problem, tables, priced, allowed, rest, start=search.x)
        _take_schedule(problem, rest, search)
        # A schedule with any other pattern costs at least that pattern's excess more.
        others = min(
            e[~kept].min(initial=math.inf) for e, kept in zip(excess, allowed, strict=True)
        )
        search.raise_bound(
            min(rest.bound, priced.bound + others) if others < math.inf else rest.bound
        )
    if not search.is_over:
        solve_direct(problem.program, search, len(tables))


def _nth_least(values: Floats, n: int) -> float:
    return float(np.partition(values, n)[n]) if len(values) > n else math.inf


def _take_schedule(problem: Problem, side: Search, search: Search) -> None:
    if side.x is not None:
        search.offer(side.x[: problem.program.width], side.cost)


def _find_prices(
    master: RestrictedMaster, tables: list[NodeTable[PricedTable]], search: Search, scale: float
) -> _Prices | None:
    """Return the prices with the best bound, or None if some node has no feasible pattern."""
    best = None
    for _ in range(_MAX_PRICE_ROUNDS):
        bound = master.price_all()
        if bound == math.inf:
            return None
        if best is None or bound > best.bound:
            objectives = [node.table.relaxation.program.cost for node in tables]
            best = _Prices(bound, objectives, [node.table.costs.copy() for node in tables])
            search.raise_bound(bound)
            search.note("prices")
        out_of_time = search.remaining_s < (1 - _PRICE_TIME_SHARE) * search.time_limit_s
        if out_of_time or relative_gap(master.value, best.bound) <= search.target_gap / 20:
            break
        master.reoptimise(scale * min(max(relative_gap(master.value, best.bound) / 10, 1e-7), 1e-3))
    return best


def _solve_on(
    problem: Problem,
    tables: list[NodeTable[PricedTable]],
    priced: _Prices,
    allowed: list[Mask],
    search: Search,
    start: Floats | None = None,
) -> None:
    """Solve the whole model with each node kept to its allowed patterns."""
    patterns = [node.table.patterns[kept] for node, kept in zip(tables, allowed, strict=True)]
    program, weights = with_weights(problem.program, tables, patterns)
    cuts = []
    for index, (node, columns) in enumerate(zip(tables, weights, strict=True)):
        # The node's priced cost is at least that of its patterns.
        entries, least = priced.entries[index][allowed[index]], priced.entries[index].min()
        terms = np.concatenate([entries - least, -priced.objectives[index]])
        used, slack = np.abs(terms) > 1e-9, 1e-7 * max(abs(least), 1.0)
        named = np.concatenate([columns, node.columns])[used]
        cuts.append(Cut(named.tolist(), terms[used].tolist(), slack - least))
        cuts += [cut.in_whole(node.columns) for cut in node.table.useful_cuts(allowed[index])]
    if start is not None:
        extended = np.pad(start, (0, program.width - len(start)))
        for node, columns, own in zip(tables, weights, patterns, strict=True):
            pattern = start[node.columns[node.table.binaries]].round()
            extended[columns] = (own == pattern).all(axis=1)
        search.offer(extended, program.objective(extended))
    program = program.with_cuts(cuts)
    is_small = start is None or program.integer.sum() <= _FEW_INTEGERS
    with contextlib.suppress(TimeoutError):
        solve_direct(program, search, len(tables), "neighbourhood" if is_small else None)
