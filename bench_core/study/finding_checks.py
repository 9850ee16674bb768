"""Finding a slip in a finding before its study runs, and not as an empty cell afterwards."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ..base.columns import COUNTS, MARGIN_SUFFIX, RATE_SUFFIX, STORED_DRAWN, STORED_END, TIMES
from ..base.criterion_info import CriterionInfo
from ..base.errors import unknown_name
from ..simulation.kinds import KINDS
from .findings import RATIOS, SHARE_PREFIX, Finding, Selector, axis_value, matches


def measures(criteria: Mapping[str, CriterionInfo], farms: Iterable[str]) -> list[str]:
    return [
        *("cost", "gap", *TIMES, *COUNTS, "shed_mwh", "curtailed_mwh", STORED_END, STORED_DRAWN),
        *(criterion + suffix for criterion in criteria for suffix in (RATE_SUFFIX, MARGIN_SUFFIX)),
        *(column for criterion in criteria.values() for column in criterion.pooling),
        *(column for kind in KINDS.values() for column in kind.columns),
        *(SHARE_PREFIX + farm for farm in farms),
    ]


def fault(
    finding: Finding,
    cases: Sequence[Mapping[str, Any]],
    known: Collection[str],
    set_keys: Collection[str],
) -> str | None:
    """`cases` are those of the finding's experiment, and `known` the valid measures."""
    for measure in (finding.measure, finding.against_measure):
        if measure is not None and measure not in known:
            return unknown_name("measure", measure, known)
    criteria = [name.removesuffix(RATE_SUFFIX) for name in known if name.endswith(RATE_SUFFIX)]
    for criterion in finding.safe:
        if criterion not in criteria:
            return f"safe: {unknown_name('criterion', criterion, criteria)}"
    chosen = {}
    for name, selector in finding.sides.items():
        chosen[name] = [case for case in cases if matches(selector, case)]
        cause = _selector_fault(selector, cases) or _mixed_instances(
            finding, chosen[name], set_keys
        )
        if cause:
            return f"{name}: {cause}"
    cause = _sweep_fault(finding, chosen) if finding.axes else None
    return cause and f"over: {cause}"


def _selector_fault(selector: Selector, cases: Sequence[Mapping[str, Any]]) -> str | None:
    for column, wanted in selector.items():
        if column not in cases[0]:
            return unknown_name("column", column, cases[0])
        for one in wanted if isinstance(wanted, tuple) else [wanted]:
            if not any(matches({column: one}, case) for case in cases):
                return unknown_name(column, str(one), {str(case[column]) for case in cases})
    if not any(matches(selector, case) for case in cases):
        return "no case of the experiment has all of these values"
    return None


def _mixed_instances(
    finding: Finding, chosen: Sequence[Mapping[str, Any]], set_keys: Collection[str]
) -> str | None:
    for key in set_keys if finding.figure in (*RATIOS, "crossover", "peak") else ():
        if key not in finding.axes and len({case[key] for case in chosen}) > 1:
            return f"give one {key}, or the {finding.figure} would be that of whichever is least"
    return None


def _sweep_fault(finding: Finding, chosen: Mapping[str, Sequence[Mapping[str, Any]]]) -> str | None:
    points = {name: {finding.point(case) for case in own} for name, own in chosen.items()}
    if finding.figure != "best" and len(points.get("against", ())) == 1:
        del points["against"]
    for name in points:
        for axis in finding.axes:
            if any(math.isnan(axis_value(axis, case)) for case in chosen[name]):
                return f"{axis!r} is not a number that is set in every case of `{name}`"
    if finding.figure != "best" and points.get("against", points["of"]) != points["of"]:
        return "`against` must be swept over the same values as `of`, or over none"
    for axis, values in zip(finding.axes, zip(*points["of"], strict=True), strict=True):
        if finding.interior and len(set(values)) < 3:
            return f"{axis!r} needs three values or more for one to be interior"
    return None
