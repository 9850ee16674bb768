"""Schedules from the master: keep a few nodes to their likeliest choice, mix again, and repeat."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ...program.matrices import Floats
from ..search.state import INTEGRAL, Search
from .column_generation import Choice, RestrictedMaster

# Slacks must cost so much that the master uses them only where it has no other way.
_REACH = 30.0
_TOLERANCE, _CHEAP_ROUNDS, _REPAIRS = 1e-4, 5, 3
_WINDOW_STEPS, _WORTHWHILE = 8, 1e-5

Complete = Callable[[Floats], None]
"""It offers the best schedule that has a point's integers."""


def dive(
    master: RestrictedMaster, duals: Floats, search: Search, complete: Complete
) -> dict[int, Choice]:
    """Return each node's choice, or nothing if the dive cannot beat the incumbent."""
    master.centre_on(duals, _REACH)
    if choices := _dive(master, {}, search.cost):
        complete(_rounded_mix(master))
    return choices


def dive_in_windows(
    master: RestrictedMaster, duals: Floats, search: Search, complete: Complete
) -> None:
    """Dive, and then dive again within each window of time. Windows overlap by half."""
    choices = dive(master, duals, search, complete)
    step = np.unique(master.links.problem.tree.elapsed_h, return_inverse=True)[1]
    if not choices or search.is_over or step.max() < _WINDOW_STEPS:
        return
    cost, x = master.objective, None
    for first in range(0, step.max() + 1 - _WINDOW_STEPS // 2, _WINDOW_STEPS // 2):
        kept = {n: c for n, c in choices.items() if not 0 <= step[n] - first < _WINDOW_STEPS}
        if better := _dive(master, kept, cost - _WORTHWHILE * abs(cost)):
            choices, cost, x = better, master.objective, _rounded_mix(master)
    if x is not None:
        complete(x)


def _dive(master: RestrictedMaster, kept: Mapping[int, Choice], cutoff: float) -> dict[int, Choice]:
    """Return each node's choice, or nothing if the master's cost reaches the cutoff."""
    master.release()
    for choice in kept.values():
        master.fix(choice)
    while True:
        master.reoptimise(_TOLERANCE, _CHEAP_ROUNDS)
        for _ in range(_REPAIRS):
            if master.uses_slack:
                master.find_choices(_TOLERANCE)
                master.reoptimise(_TOLERANCE, _CHEAP_ROUNDS)
        if master.objective >= cutoff:
            return {}
        shares = master.weights()
        mixed = [choice for choice, share in shares.items() if share < 1 - INTEGRAL]
        if not mixed:
            return {choice.node: choice for choice in shares}
        # Choices that together lack less than one whole share are likely to fit each other.
        lacking = 0.0
        for rank, choice in enumerate(sorted(mixed, key=shares.__getitem__, reverse=True)):
            lacking += 1 - shares[choice]
            if rank and lacking >= 1 - INTEGRAL:
                break
            master.fix(choice)


def _rounded_mix(master: RestrictedMaster) -> Floats:
    x = master.mix()
    for node in master.links.tables:
        x[node.columns] = node.table.rounded(x[node.columns])
    return x
