"""Criteria made of many rules: by how much each is exceeded, and which is worst at each node."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from ..criterion import Assessment
from ..criterion.operation import Operation


class Residual(NamedTuple):
    rule: str
    excess: Floats
    """Relative, and positive where the rule is broken. By node, or node by `names`."""
    names: Sequence[str] | None = None
    figures: tuple[Floats, Floats] | None = None
    """What was given and what is right, shaped as `excess`."""


@dataclass(frozen=True, eq=False)
class ByRules(Assessment):
    rules: Sequence[Residual] = ()
    """These are all the rules, of which the assessment gives the worst."""


def worst(residuals: Iterable[Residual], *, quiet_below: float = -np.inf) -> ByRules:
    """The largest excess at each node, against a limit of 0. NaN ranks above all numbers.

    The detail is left empty where the excess is under `quiet_below`.
    """
    rules = [residual for residual in residuals if residual.excess.size]
    tables = [rule.excess.reshape(len(rule.excess), -1) for rule in rules]
    by_rule = np.array([table.max(axis=1) for table in tables])
    value = by_rule.max(axis=0)
    details = [""] * len(value)
    for node, index in enumerate(by_rule.argmax(axis=0)):
        if not value[node] < quiet_below:
            (rule, _, names, figures), place = rules[index], tables[index][node].argmax()
            details[node] = f"{rule}: {names[place]}" if names else rule
            if figures:
                given, right = (np.ravel(figure[node])[place] for figure in figures)
                details[node] += f" ({given:.6g} against {right:.6g})"
    return ByRules(value, 0.0, 0.0 - value, details, rules=rules)


def power_scale(operation: Operation, size_mw: Floats) -> Floats:
    """What a residual in MW is relative to: the size, but no more than the peak load.

    A size near 0 counts as a hundredth of an even share of that load.
    """
    least_mw = 0.01 * operation.peak_mw / len(operation.system.equipment)
    return np.clip(np.abs(size_mw), least_mw, operation.peak_mw)


def machine_scale(operation: Operation) -> Floats:
    ends = [operation.machine_field("p_min_mw"), operation.machine_field("p_max_mw")]
    return power_scale(operation, np.abs(ends).max(axis=0))


def farm_scale(operation: Operation) -> Floats:
    return power_scale(operation, operation.farm_field("rating_mw"))


def outside(value: Floats, low: Floats | float, high: Floats | float) -> Floats:
    return np.maximum(low - value, value - high)
