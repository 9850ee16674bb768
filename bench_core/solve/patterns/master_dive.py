"""Schedules from the master: keep a few nodes to their likeliest choice, mix again, and repeat."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from ...program.matrices import Floats
from ..search.state import INTEGRAL, Search
from .column_generation import Choice, RestrictedMaster

# Slacks must cost so much that the master uses them only where it has no other way.
_REACH = 30.0
_TOLERANCE, _CHEAP_ROUNDS, _REPAIRS = 1e-4, 5, 3
# A step that raises the cost by more than this share is thought over.
_JUMP = 1e-3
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
    master: RestrictedMaster,
    choices: Mapping[int, Choice],
    duals: Floats,
    search: Search,
    complete: Complete,
) -> None:
    """Improve on a dive's choices, by another within each window of time. They overlap by half."""
    step = np.unique(master.links.problem.tree.elapsed_h, return_inverse=True)[1]
    master.centre_on(duals, _REACH)
    cost = search.cost
    for first in range(0, max(step.max() + 1 - _WINDOW_STEPS // 2, 1), _WINDOW_STEPS // 2):
        if search.is_over:
            return
        kept = {n: c for n, c in choices.items() if not 0 <= step[n] - first < _WINDOW_STEPS}
        if better := _dive(master, kept, cost - _WORTHWHILE * abs(cost)):
            choices, cost = better, master.objective
            complete(_rounded_mix(master))


def _dive(master: RestrictedMaster, kept: Mapping[int, Choice], cutoff: float) -> dict[int, Choice]:
    """Return each node's choice, or nothing if the master's cost reaches the cutoff."""
    master.keep_to(fixed := dict(kept))
    _mix(master, math.inf)
    while (before := master.objective) < cutoff:
        shares = master.weights()
        mixed = {choice: share for choice, share in shares.items() if share < 1 - INTEGRAL}
        if not (mixed := mixed or _split_where_broken(master, shares)):
            return {choice.node: choice for choice in shares}
        # Choices that together lack less than one whole share are likely to fit each other.
        likeliest = sorted(mixed, key=mixed.__getitem__, reverse=True)
        lacking = np.cumsum([1 - mixed[choice] for choice in likeliest])
        steps = [likeliest[: max(int((lacking < 1 - INTEGRAL).sum()), 1)]]
        # Should they not, the last is the most likely to be wrong.
        rivals = [[choice] for choice in likeliest if choice.node == steps[0][-1].node][:2]
        steps += [step for step in rivals if step not in steps]
        acceptable, tried = before + _JUMP * abs(before), list[float]()
        for step in steps:
            master.keep_to(fixed | {choice.node: choice for choice in step})
            tried.append(_mix(master, acceptable))
            if tried[-1] <= acceptable:
                break
        fixed |= {choice.node: choice for choice in steps[int(np.argmin(tried))]}
        if tried[-1] > min(tried):
            master.keep_to(fixed)
            master.solve()
    return {}


def _mix(master: RestrictedMaster, acceptable: float) -> float:
    """Mix the known choices, and look for others if the cost is not acceptable. Return the cost."""
    master.reoptimise(_TOLERANCE, _CHEAP_ROUNDS)
    for repair in range(_REPAIRS):
        if master.uses_slack or (master.objective > acceptable and not repair):
            master.find_choices(_TOLERANCE)
            master.reoptimise(_TOLERANCE, _CHEAP_ROUNDS)
    return master.objective


def _split_where_broken(
    master: RestrictedMaster, shares: Mapping[Choice, float]
) -> dict[Choice, float]:
    """Split each choice whose mix has an own binary that cannot be rounded, and return the halves.

    A battery that both charges and discharges is such a mix.
    """
    x, halves = master.mix(), dict[Choice, float]()
    for choice in shares:
        node = master.links.tables[choice.node]
        if (broken := node.table.rounded(x[node.columns])[1]).any():
            halves |= master.split(choice, int(broken.argmax()))
    return halves


def _rounded_mix(master: RestrictedMaster) -> Floats:
    x = master.mix()
    for node in master.links.tables:
        x[node.columns] = node.table.rounded(x[node.columns])[0]
    return x
