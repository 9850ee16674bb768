"""Which days a finding's figure rests on, and what the reader must know about the others."""

import math
from collections.abc import Iterable, Sequence

from ...study.findings import RATIOS, Finding
from .cases import Selection, Series

_MOST_NAMED = 3
_Fact = tuple[str, str, str]
"""A case's name, what is the matter with it, and its start."""


def counted_starts(finding: Finding, selection: Selection) -> list[str]:
    """Those that the figure is pooled over, for all cases alike.

    One day must not void a finding, nor make its figure infinite. So days with a case that says
    nothing are left out, and then days with nothing to compare, each only if most days remain.
    """
    starts = kept = selection.starts
    if selection.has_shared_starts:
        for unfit in (_unanswered(selection), _one_sided(finding, selection)):
            rest = [start for start in kept if start not in unfit]
            kept = rest if 2 * len(rest) > len(starts) else kept
    return kept


def comparable_starts(finding: Finding, selection: Selection) -> list[str]:
    """Those whose own figure belongs in the range of the days' figures."""
    unfit = _unanswered(selection) | (set() if finding.axes else _one_sided(finding, selection))
    return [start for start in selection.starts if start not in unfit]


def _unanswered(selection: Selection) -> set[str]:
    return {start for _, start, day in selection.cases() if day.lack}


def _one_sided(finding: Finding, selection: Selection) -> set[str]:
    """An infeasible case among feasible rivals is only out of the running, and spoils no day."""
    rivals: dict[object, list[Series]] = {}
    is_pointwise = finding.figure != "best" or finding.against is not None
    for number, side in enumerate(selection.sides):
        for series in side:
            key = series.name if finding.figure == "value" else is_pointwise and series.point
            rivals.setdefault((number, key), []).append(series)
    return {
        start
        for own in rivals.values()
        for start in own[0].days
        if all(series.days[start].is_infeasible for series in own)
    }


def day_word(selection: Selection) -> str:
    """A week is no day, and neither are two parts of one."""
    dates = [start[: len("YYYY-MM-DD")] for start in selection.starts]
    is_long = any(day.hours > 24 for *_, day in selection.cases())
    return "starts" if is_long or len(set(dates)) < len(dates) else "days"


def notes_on_days(selection: Selection, counted: Sequence[str]) -> list[str]:
    """Sentences on every selected case that is unsafe, infeasible or without a result."""
    if not selection.sides:
        return ["Some cases have not run."]
    unsafe, left_out, kept = list[_Fact](), list[_Fact](), list[_Fact]()
    for name, start, day in selection.cases():
        name = name or "the case"
        if day.violated:
            unsafe.append((name, f"violates {', '.join(day.violated)}", start))
        if not (day.lack or day.measured_hours):
            kept.append((name, "has no such hours", start))
        if day.lack or day.is_infeasible:
            fact = (name, day.lack or "is infeasible", start)
            (kept if start in counted else left_out).append(fact)
    # A case that is infeasible on counted days too is not why a day was left out.
    always = {name for name, what, _ in kept if what == "is infeasible"}
    reasons = [f for f in left_out if f[0] not in always or f[1] != "is infeasible"] or left_out
    kept += [fact for fact in left_out if fact not in reasons]
    over = f"The figure is over {len(counted)} of {len(selection.starts)} {day_word(selection)}"
    leads = {"Not safe": unsafe, over: reasons, "Among the cases": kept}
    return [f"{lead}: {_told(selection, facts)}." for lead, facts in leads.items() if facts]


def _told(selection: Selection, facts: Iterable[_Fact]) -> str:
    starts_of: dict[str, list[str]] = {}
    for name, what, start in facts:
        starts_of.setdefault(f"{name} {what}", []).append(start)
    texts = [fact + _when(selection, sorted(starts)) for fact, starts in starts_of.items()]
    if len(texts) > _MOST_NAMED + 1:
        texts[_MOST_NAMED:] = [f"and {len(texts) - _MOST_NAMED} more"]
    return "; ".join(texts)


def _when(selection: Selection, starts: Sequence[str]) -> str:
    total, word = len(selection.starts), day_word(selection)
    if total == 1:
        return ""
    if len(starts) > 2 or len(starts) == total:
        return f" on {len(starts)} of {total} {word}"
    length = len("YYYY-MM-DD" if word == "days" else "YYYY-MM-DD HH:MM")
    return f" on {' and '.join(start[:length] for start in starts)}"


def note_on_one_day(finding: Finding, selection: Selection, counted: Sequence[str]) -> list[str]:
    """Where one of three days or more gives most of a difference in cost that is beyond doubt."""
    is_of_costs = finding.figure in RATIOS and finding.measure == "cost"
    if not (is_of_costs and selection.has_shared_starts and len(counted) >= 3):
        return []
    of, against = (min(side, key=lambda s: s.over(counted).value) for side in selection.sides)
    a, b = of.over(counted), against.over(counted)
    if not (math.isfinite(a.value - b.value) and (a.high < b.low or b.high < a.low)):
        return []
    parts = {
        start: of.days[start].hours * (of.over([start]).value - against.over([start]).value)
        for start in counted
    }
    shares = {start: part / sum(parts.values()) for start, part in parts.items()}
    start = max(shares, key=shares.__getitem__)
    if shares[start] <= 0.5:
        return []
    share = f"{shares[start]:.0%}" if shares[start] < 1.005 else "more than all"
    return [f"Of the difference in cost, {share} arises{_when(selection, [start])}."]
