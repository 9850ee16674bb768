"""Cases summed up over their instances, with a row for each of the things that are compared."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX
from .costs import ABOVE, SPREAD, rank

Row = dict[Any, Any]
_LISTS = ("secures", "violated", "overruled", "breaks", "at_fault", "judged_on", "unproven")


def standings(
    cases: pd.DataFrame, criteria: Sequence[str], groups: pd.Series, instances: pd.Series | None
) -> pd.DataFrame:
    """A row per group, with the index of its first case. With `instances`, they are rivals."""
    members: dict[str, list[Row]] = {}
    for group, case in zip(groups, cases.to_dict("records"), strict=True):
        members.setdefault(group, []).append(case)
    found = pd.DataFrame([_row(group, own, criteria) for group, own in members.items()], [*members])
    found[[*ABOVE, *SPREAD]] = np.nan
    found[["baseline", "level", "is_cheapest"]] = False
    if instances is not None:
        ranking = rank(found, cases, groups, instances)
        passes = (found["breaks"] + found["unproven"]).map(len) == 0
        found[[*ABOVE, *SPREAD]] = ranking.above_pct
        found["baseline"] = ranking.baseline
        found["level"] = ranking.overlaps[ranking.baseline.argmax()]
        found["is_cheapest"] = found["baseline"] & passes & ranking.is_comparable
    return found.set_axis(groups.drop_duplicates().index)


def _row(group: str, cases: list[Row], criteria: Sequence[str]) -> Row:
    solved = [case for case in cases if case["solved"]]
    lists = {key: _union([case[key] for case in solved or cases], criteria) for key in _LISTS}
    margins = [case.get(c + MARGIN_SUFFIX, np.nan) for case in solved for c in case["breaks"]]
    times_s = [case["solve_s"] for case in cases if pd.notna(case["solve_s"])]

    def total(column: str) -> float:
        return float(np.sum([case.get(column, np.nan) for case in solved]))

    whole = 1.0 if len(solved) == len(cases) else np.nan
    row = {
        "group": group,
        "case": cases[0]["case"] if len(cases) == 1 else "",
        "label": cases[0]["label"] if len(cases) == 1 else _shared(cases, "choice") or group,
        "status": "; ".join(dict.fromkeys(case["status"] for case in cases)),
        "cases": len(cases),
        "scheduled": len(solved),
        "lacking": dict(Counter(case["status"] for case in cases if not case["solved"])),
        "hours": total("hours"),
        "nodes": total("nodes"),
        "cost": whole * total("cost"),
        "bound": whole * total("bound"),
        "cost_per_hour": whole * total("cost") / (total("hours") or np.nan),
        "solve_s": np.median(times_s) if times_s else np.nan,
        "safe": bool(solved) and all(case["safe"] for case in solved),
        "clean": bool(solved) and all(case["clean"] for case in solved),
        **lists,
        "worst_margin": np.min(margins) if margins else np.nan,
    }
    if "relaxation_gap" in cases[0]:
        row["relaxation_gap"] = _weighted(
            solved, "relaxation_gap", [abs(c["cost"]) for c in solved]
        )
    for criterion in criteria:
        row |= _pooled_rate(solved, criterion)
    return row


def _pooled_rate(solved: list[Row], criterion: str) -> dict[str, float]:
    """Over the hours that it assessed. Where it counts for some cases, it is theirs alone."""
    rate, share = criterion + RATE_SUFFIX, criterion + ASSESSED_SUFFIX
    cases = [case for case in solved if criterion in case["judged_on"]] or solved
    cases = [case for case in cases if pd.notna(case[rate])]
    hours = [case["hours"] * case.get(share, 1.0) for case in cases]
    covered = sum(hours) / sum(case["hours"] for case in solved) if cases else 0.0
    return {rate: _weighted(cases, rate, hours), share: covered}


def _weighted(cases: list[Row], column: str, weights: list[float]) -> float:
    values = [case[column] for case in cases]
    return float(np.average(values, weights=weights)) if sum(weights) else np.nan


def _union(lists: list[tuple[str, ...]], order: Sequence[str]) -> tuple[str, ...]:
    names = dict.fromkeys(name for own in lists for name in own)
    return (*(name for name in order if name in names), *(n for n in names if n not in order))


def _shared(cases: list[Row], column: str) -> str:
    return cases[0][column] if len({case[column] for case in cases}) == 1 else ""
