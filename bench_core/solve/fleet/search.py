"""The order of work: a schedule at once, then a tight bound, better schedules, and the proof."""

from __future__ import annotations

import time
from collections.abc import Mapping
from itertools import cycle

import numpy as np

from ...program.by_node import Problem
from ..backends.deadline import Deadline
from ..search.direct import FIRST_GAP, solve_in_rounds
from ..search.state import Search
from .counts import probe_counts
from .dive import Diver
from .neighbourhoods import Neighbourhoods
from .root import Root

# Each step gets so many beats. A beat is the first dive's time, which grows with the model.
_ROUNDING_BEATS, _PROBING_BEATS = 6, 2
_SHORTEST_BEAT_S, _LONGEST_BEAT_SHARE = 1.5, 0.025
_PROOF_TIME_SHARE = 0.4
_WORTHWHILE_SHARE_OF_GAP = 0.1
_CUTS_PER_NODE_FOR_PROOF = 12


def solve_fleet(problem: Problem, search: Search, hint: Mapping[int, int]) -> None:
    began, limit_s = time.perf_counter(), search.remaining_s
    root = Root(problem, search)
    diver = Diver(problem, root.relaxation, search)
    root.approximate()
    if root.x is None:
        return
    diver.dive()
    search.note("dive")
    beat_s = min(max(time.perf_counter() - began, _SHORTEST_BEAT_S), _LONGEST_BEAT_SHARE * limit_s)
    if hint and not search.is_over:
        diver.dive(np.array([column for column, on in hint.items() if on], np.intp))

    near = Neighbourhoods(problem, root, diver, search)
    if search.x is not None:
        near.search(near.agreed(), beat_s)
    root.round_rows(Deadline.after(_ROUNDING_BEATS * beat_s))
    if search.x is None:
        diver.dive()
    if search.x is None or root.x is None:
        solve_in_rounds(root.relaxation, search, FIRST_GAP, repair=diver.repair)
        return

    for shifted in cycle((False, True)):
        cost, gap = search.cost, search.cost - search.bound
        near.search(near.agreed(), beat_s)
        if probe_counts(problem, root, diver, search, Deadline.after(_PROBING_BEATS * beat_s)):
            root.round_rows(Deadline.after(_PROBING_BEATS * beat_s))
        near.search(near.agreed_machines(), 2 * beat_s)
        for fixed in near.outside_windows(shifted=shifted):
            near.search(fixed, beat_s)
        is_late = search.remaining_s < _PROOF_TIME_SHARE * limit_s
        if is_late or search.is_over or cost - search.cost < _WORTHWHILE_SHARE_OF_GAP * gap:
            break
    root.relaxation.recall_near([root.x, search.x], _CUTS_PER_NODE_FOR_PROOF)
    solve_in_rounds(root.relaxation, search, 0.0, "proof", diver.repair)
