"""Allowing for the rounding of a schedule that another program, or a person, wrote down.

Each column is moved by half of its last digit. How far a rule's excess then moves is how much
of that excess the rounding can explain.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..base.schedule import Schedule
from ..physics.arrays import Floats
from .builtin.updates import UPDATES
from .criterion import TOLERANCE, Assessment, Criterion
from .criterion.operation import Operation
from .rules.residuals import ByRules, Residual, worst

WITHIN_ROUNDING = "within rounding"
"""How the detail starts where an excess is not counted."""

Steps = Mapping[tuple[str, str], float]
"""By table and column, half of the last digit."""

_MOST_EXPLAINED = 0.01
"""Of a stability limit; and of any rule, by figures as coarse as a person writes exact ones."""
_MOST_EXPLAINED_OF_RULE = 0.05
_COARSE_STEP = 0.001
_MOST_DECIMALS = 6
_LEAST_EVIDENCE = 3
_EXACT = ("on", "from_bus", "to_bus")
_KINDS = ("machines", "farms", "batteries", "imports")


def rounding_of(schedule: Schedule) -> Steps:
    """Whole numbers count as exact. A column of a few round values is as fine as the outputs."""
    usual = _decimals(schedule.units["p_mw"])[0] if "p_mw" in schedule.units else 0
    steps = {}
    for name in ("units", "nodes", "buses", "branches"):
        table = getattr(schedule, name)
        for column in () if table is None else table.select_dtypes("float"):
            decimals, evidence = _decimals(table[column])
            if evidence < _LEAST_EVIDENCE:
                decimals = max(decimals, usual)
            if column not in _EXACT and evidence and 0 < decimals <= _MOST_DECIMALS:
                steps[name, column] = 0.5 * 10.0**-decimals
    return steps


def _decimals(column: pd.Series) -> tuple[int, int]:
    """The most that any value has, and how many different values have them."""
    left = np.unique(column.dropna().to_numpy(dtype=float))
    left = left[left != 0]
    for decimals in range(_MOST_DECIMALS + 1):
        finer = left[~np.isclose(left, left.round(decimals), rtol=1e-13, atol=0)]
        if not len(finer):
            return decimals, len(left)
        left = finer
    return _MOST_DECIMALS + 1, len(left)


def allowing_for(steps: Steps, criterion: Criterion) -> Criterion:
    # Rounding makes no update, since equal settings are rounded alike.
    if not steps or criterion is UPDATES:
        return criterion
    return replace(criterion, assess=_Allowing(criterion, steps))


@dataclass(frozen=True)
class _Allowing:
    criterion: Criterion
    steps: Steps

    @property
    def __code__(self) -> Any:
        """This lets a failure be traced to the plugin's own line."""
        return getattr(self.criterion.assess, "__code__", None)

    def __call__(self, operation: Operation) -> Assessment:
        found, count = self.criterion.assess(operation), len(operation.tree.nodes)
        try:
            rules = _rules(found, count)
        except (AttributeError, TypeError, ValueError):
            return found  # The audit says what is wrong with it.
        excess = _flat(rules)
        most = _MOST_EXPLAINED_OF_RULE if isinstance(found, ByRules) else _MOST_EXPLAINED
        is_doubtful = (excess > TOLERANCE) & (excess <= most)
        by_fine, by_coarse, allowance = np.zeros((3, *excess.shape))
        for key, step in self.steps.items():
            if not (is_doubtful & (excess > allowance)).any():
                break
            moves = [
                _flat(_rules(self.criterion.assess(moved), count))
                for moved in _moved(operation, *key, step)
            ]
            with np.errstate(invalid="ignore"):
                changes = np.nan_to_num(np.abs(np.array(moves) - excess), posinf=0.0)
            (by_coarse if step > _COARSE_STEP else by_fine)[:] += changes.max(axis=0)
            allowance = TOLERANCE + by_fine + np.minimum(by_coarse, _MOST_EXPLAINED)
        is_explained = is_doubtful & (excess <= allowance)
        return _without(found, rules, is_explained) if is_explained.any() else found


def _rules(found: Assessment, count: int) -> list[Residual]:
    if isinstance(found, ByRules):
        return list(found.rules)
    return [Residual("", -np.broadcast_to(np.asarray(found.margin, dtype=float), count))]


def _flat(rules: list[Residual]) -> Floats:
    """Put all excesses side by side, with a row for each node."""
    return np.hstack([rule.excess.reshape(len(rule.excess), -1) for rule in rules])


def _without(found: Assessment, rules: list[Residual], is_explained: np.ndarray) -> Assessment:
    count, widths = len(is_explained), [rule.excess[0].size for rule in rules]
    each = np.split(is_explained, np.cumsum(widths)[:-1], axis=1)
    left = worst(
        rule._replace(excess=np.where(own.reshape(rule.excess.shape), 0.0, rule.excess))
        for rule, own in zip(rules, each, strict=True)
    )
    margin, detail = (np.broadcast_to(x, count) for x in (found.margin, np.asarray(found.detail)))
    is_changed = np.asarray(left.margin) > margin
    is_cleared = is_changed & (np.asarray(left.margin) >= -TOLERANCE)
    details = [
        f"{WITHIN_ROUNDING}, at {margin[node]:.2g}" + f": {detail[node]}" * bool(detail[node])
        if is_cleared[node]
        else str(left.detail[node] if is_changed[node] else detail[node])
        for node in range(count)
    ]
    # A physical value stays as it was found. That of a set of rules is only their excess.
    value = (
        np.where(is_changed, left.value, found.value) if isinstance(found, ByRules) else found.value
    )
    return Assessment(
        value, found.limit, np.where(is_changed, left.margin, margin), details, found.figures
    )


def _moved(operation: Operation, table: str, column: str, step: float) -> Iterator[Operation]:
    """Move a column up and down, and also in turns, for rules on differences in time or place."""
    depth: list[int] = []
    for node in operation.tree.nodes:
        depth.append(0 if node.parent is None else depth[node.parent] + 1)
    patterns = [np.ones((len(depth), 1)), (-1.0) ** np.array(depth)[:, None]]
    if table == "buses":
        buses = np.arange(len(operation.system.buses))
        patterns += [(-1.0) ** (buses >> bit & 1)[None] for bit in range(len(buses).bit_length())]
    for pattern, sign in product(patterns, (step, -step)):
        yield _shifted(operation, table, column, sign * pattern)


def _shifted(operation: Operation, table: str, column: str, shift: Floats) -> Operation:
    def moved(values: Floats) -> Floats:
        # A 0 is nearly always what it says, and some rules change their form there.
        return values + (shift if values.ndim > 1 else shift[:, 0]) * (values != 0)

    def changed(record: Any, name: str = column) -> Any:
        return replace(record, **{name: moved(getattr(record, name))})

    claims = operation.claims
    if table == "units":
        kinds = {kind: changed(getattr(operation, kind)) for kind in _KINDS}
        is_inertia = column == "inertia_mws_per_hz"
        claims = changed(claims, "machine_inertia") if is_inertia else claims
        return replace(operation, claims=claims, **kinds)
    if table != "nodes":
        return replace(operation, flows=changed(operation.flows))
    if column in claims.totals:
        totals = {**claims.totals, column: moved(claims.totals[column])}
        return replace(operation, claims=replace(claims, totals=totals))
    if hasattr(claims, column):
        return replace(operation, claims=changed(claims))
    return changed(operation)
