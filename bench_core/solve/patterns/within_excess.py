"""The whole model for the solver, with each node kept to the patterns that prices favour.

Prices say how much each pattern would add to their bound, which is its excess. Rows carry that
bound into the model, and a pattern whose excess is above the gap is in no better schedule.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from ...program.matrices import Cut, Floats, Mask, Program
from ..search.direct import solve_direct
from ..search.state import INTEGRAL, Search
from .assembly import with_weights
from .column_generation import RestrictedMaster
from .link_prices import Links, Priced

_MAX_WEIGHTS_PER_NODE = 500
_NO_EXCESS, _FAVOURED_GAP = 1e-5, 0.003
# Up to here the solver's restarts and probing take longer than the search that they save.
_FEW_INTEGERS = 200


def solve_favoured(master: RestrictedMaster, priced: Priced, search: Search, most_s: float) -> bool:
    """Look for a schedule among the patterns that the master mixes or that have no excess.

    Say whether there was any, be it dearer than the incumbent.
    """
    links, x = master.links, master.mix()
    favoured = [extra <= _NO_EXCESS * abs(priced.bound) for extra in _excess(links, priced)]
    for choice in master.weights():
        favoured[choice.node][choice.pattern] = True
    is_decided = links.is_own_binary & (np.abs(x - x.round()) <= INTEGRAL)
    program = links.limited_program().with_fixed(is_decided, x[is_decided].round())
    trial = replace(search.of_restriction(1.0).for_at_most(most_s), gap=_FAVOURED_GAP)
    trial.bound = -math.inf
    _solve_on(program, links, priced, favoured, trial, None)
    search.take_schedule(trial, program.width)
    return trial.x is not None


def solve_within_excess(
    links: Links, priced: Priced, search: Search, most_s: float = math.inf
) -> None:
    """Solve on all the patterns that could still beat the incumbent."""
    excess, program = _excess(links, priced), links.limited_program()
    room = search.cost - priced.bound + 1e-6 * abs(priced.bound)
    allowed = [(e <= room) & (e < _nth_least(e, _MAX_WEIGHTS_PER_NODE)) for e in excess]
    rest = search.of_restriction(1.0).for_at_most(most_s)
    rest.cost = search.cost
    _solve_on(program, links, priced, allowed, rest, search.x)
    search.take_schedule(rest, program.width)
    # A schedule with any other pattern costs at least that pattern's excess more.
    others = min(e[~kept].min(initial=math.inf) for e, kept in zip(excess, allowed, strict=True))
    search.raise_bound(min(rest.bound, priced.bound + others))


def _excess(links: Links, priced: Priced) -> list[Floats]:
    pairs = zip(links.tables, priced.entries, strict=True)
    return [node.weight_h * (entries - entries.min()) for node, entries in pairs]


def _nth_least(values: Floats, n: int) -> float:
    return float(np.partition(values, n)[n]) if len(values) > n else math.inf


def _solve_on(
    program: Program,
    links: Links,
    priced: Priced,
    allowed: list[Mask],
    search: Search,
    start: Floats | None,
) -> None:
    """Solve with each node kept to its allowed patterns, from `start` if that keeps to them."""
    tables, cuts = links.tables, []
    patterns = [node.table.patterns[kept] for node, kept in zip(tables, allowed, strict=True)]
    binaries = [node.columns[node.table.binaries] for node in tables]
    program, weights = with_weights(program, binaries, patterns)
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
        for labels, columns, own in zip(binaries, weights, patterns, strict=True):
            extended[columns] = (own == start[labels].round()).all(axis=1)
        search.x = extended if program.violation(extended) < 1e-3 else None
    is_small = start is None or program.integer.sum() <= _FEW_INTEGERS
    with contextlib.suppress(TimeoutError):
        program = program.with_cuts(cuts)
        solve_direct(program, search, len(tables), "neighbourhood" if is_small else None)
