"""Finding a slip in a finding before its study runs, and not as an empty cell afterwards."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ..base.columns import COUNTS, MARGIN_SUFFIX, RATE_SUFFIX, STORED_DRAWN, STORED_END, TIMES
from ..base.errors import unknown_name
from ..simulation.kinds import KINDS
from .findings import SHARE_PREFIX, Finding, axis_value, matches


def measures(criteria: Iterable[str], farms: Iterable[str]) -> list[str]:
    return [
        *("cost", "gap", *TIMES, *COUNTS, "shed_mwh", "curtailed_mwh", STORED_END, STORED_DRAWN),
        *(criterion + suffix for criterion in criteria for suffix in (RATE_SUFFIX, MARGIN_SUFFIX)),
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
    if finding.measure not in known:
        return unknown_name("measure", finding.measure, known)
    for name, selector in (("of", finding.of), ("against", finding.against)):
        if selector is None:
            continue
        for column, wanted in selector.items():
            if column not in cases[0]:
                return f"{name}: {unknown_name('column', column, cases[0])}"
            for one in wanted if isinstance(wanted, tuple) else [wanted]:
                if not any(matches({column: one}, case) for case in cases):
                    values = {str(case[column]) for case in cases}
                    return f"{name}: {unknown_name(column, str(one), values)}"
        chosen = [case for case in cases if matches(selector, case)]
        if not chosen:
            return f"{name}: no case of the experiment has all of these values"
        for key in set_keys if finding.figure == "saving" else ():
            if len({case[key] for case in chosen}) > 1:
                return f"{name}: give one {key}, or the saving would be that of whichever is least"
        if finding.over and any(math.isnan(axis_value(finding.over, case)) for case in chosen):
            return f"over: {finding.over!r} is not a number that is set in every case of `{name}`"
    return None
