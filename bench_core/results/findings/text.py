"""Findings in words, alike for the report and the terminal."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.columns import RATE_SUFFIX
from ...study.findings import OPTIMA, RATIOS, SHARE_PREFIX, STEPS, Finding
from .figures import Figure

HOLDS, FAILS, OPEN = "holds", "does not hold", "not separated"
NO_RESULT, NO_VERDICT = "no result", "no verdict"

_DECIMALS = 4  # Further digits of a day's figure are the solver's dust.
_KINDS = {"paper": "The papers' findings", "sanity": "Sanity checks", "own": "Our own claims"}
_CAUSES = {
    "data": "Cause, in the data",
    "method": "Cause, in the method",
    "relaxation": "Cause, in the relaxation",
    "unknown": "Cause unknown",
}
_TITLES = {
    "claim": "Claim",
    "paper": "Paper",
    "ours": "Ours",
    "test": "Test",
    "verdict": "Verdict",
    "by_day": "Day by day",
}


def by_kind(findings: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each kind that has findings, with a heading that counts their verdicts, and its rows."""
    for kind, title in _KINDS.items():
        own = findings[findings["kind"] == kind]
        if len(own):
            yield kind, f"{title}: {_tally(Counter(own['verdict']))}", own


def _tally(counts: Counter[str]) -> str:
    """A figure that is not tested must not read as one that failed to hold."""
    untested = counts.pop(NO_VERDICT, 0)
    if not counts:
        return f"{untested} with {NO_VERDICT}"
    parts = [f"{counts[HOLDS]} of {counts.total()} {'holds' if counts[HOLDS] == 1 else 'hold'}"]
    if counts[FAILS]:
        parts.append(f"{counts[FAILS]} {'does' if counts[FAILS] == 1 else 'do'} not")
    more = f"; {untested} more with {NO_VERDICT}" if untested else ""
    return ", ".join([*parts, *_undecided(counts)]) + more


def _undecided(counts: Mapping[str, int]) -> list[str]:
    words = {OPEN: OPEN, NO_RESULT: f"with {NO_RESULT}", NO_VERDICT: f"with {NO_VERDICT}"}
    return [f"{counts[verdict]} {text}" for verdict, text in words.items() if counts[verdict]]


def shown_columns(findings: pd.DataFrame) -> dict[str, str]:
    """The titles of the columns for readers, less those that would be empty."""
    return {key: title for key, title in _TITLES.items() if key == "claim" or any(findings[key])}


def remark(row: Mapping[Any, Any]) -> str:
    """What is said under a finding."""
    cause = f"{_CAUSES[row['cause_kind']]}: {row['cause']}" if row["cause"] else ""
    return " ".join(filter(None, [row["note"], cause]))


def day_mark(row: Mapping[Any, Any]) -> str:
    """One day's figure at its shortest, marked unless it holds."""
    if row["verdict"] == NO_RESULT:
        return "n/a"
    text = (
        _plain(round(row["value"], _DECIMALS) + 0.0) if math.isfinite(row["value"]) else row["ours"]
    )
    return str(text) + {FAILS: "*", OPEN: "?"}.get(row["verdict"], "")


def days_text(finding: Finding, verdicts: Sequence[str], word: str, span: Sequence[float]) -> str:
    """`span` holds the least and the largest of the days' figures."""
    counts, parts = Counter(verdicts), []
    if not finding.no_verdict:
        held = f"holds on {counts[HOLDS]} of {len(verdicts)} {word}"
        parts.append(", ".join([held, *_undecided(counts)]))
    if not math.isnan(span[0]):
        span = [round(x, 2 if finding.figure in RATIOS else _DECIMALS) + 0.0 for x in span]
        least, most = (
            "none" if x == math.inf and finding.figure in STEPS else _plain(x) for x in span
        )
        figures = f"always {least}" if least == most else f"from {least} to {most}"
        parts.append(figures + _unit(finding))
    return "; ".join(parts)


def _unit(finding: Finding) -> str:
    measure = finding.measure
    is_share = measure.endswith(RATE_SUFFIX) or measure.startswith(SHARE_PREFIX)
    return "%" if finding.figure in RATIOS or (finding.figure == "value" and is_share) else ""


def stated_test(finding: Finding) -> str:
    if finding.no_verdict:
        return ""
    safe = f", safe on {', '.join(finding.safe)}" if finding.safe else ""
    if finding.interior:
        return f"{finding.figure} inside the sweep{safe}"
    (least, most), unit = finding.accepted, _unit(finding)
    name = {"value": "", "best": "at", "peak": "peak at"}.get(finding.figure, finding.figure)
    if finding.near is not None:
        test = f"{_plain(least)} to {_plain(most)}"
    elif finding.between is not None:
        test = f"{least:g} to {most:g}"
    else:
        test = f"≤ {most:g}" if finding.above is None else f"> {finding.above:g}"
    return f"{name} {test}{unit}{safe}".strip()


def figure_text(finding: Finding, figure: Figure) -> str:
    if not figure.is_known:
        return ""
    if finding.figure in STEPS:
        return _step_text(figure)
    if finding.figure in OPTIMA:
        return _optimum_text(figure)
    value, low, high, _ = figure
    if finding.figure in RATIOS:
        least, most, whole = (low, high, 100) if finding.figure == "saving" else (-high, -low, -100)
        endless = "infeasible" if finding.measure == "cost" else "infinite"
        if least == 100:
            return f"{whole}%: zero, or the other {endless}"
        if most == -math.inf:
            return endless
    if math.isnan(value):
        return "no schedule in time"
    unit = _unit(finding)
    if low == high:
        return f"{_plain(value)}{unit}"
    ends = np.floor(100 * low) / 100 + 0.0, np.ceil(100 * high) / 100 + 0.0
    return f"{round(value, 2) + 0.0:.2f}{unit} [{ends[0]:.2f}, {ends[1]:.2f}]".replace("inf", "∞")


def _step_text(figure: Figure) -> str:
    # The interval begins just after a point of the sweep, which may be 0.
    low, high = math.nextafter(figure.low, -math.inf) + 0.0, figure.high
    if math.isinf(high):
        return "anywhere, or none" if math.isinf(low) else f"none up to {low:g}"
    return f"by {high:g}" if math.isinf(low) else f"between {low:g} and {high:g}"


def _optimum_text(figure: Figure) -> str:
    best, *others = points = [point for point, _ in figure.optima]
    if len(best) > 1:
        edge = "" if figure.optima[0][1] else " on the edge"
        return f"({best[0]:g}, {best[1]:g}){edge}" + (f", or {len(others)} more" if others else "")
    below = " or below" if math.isinf(figure.low) else ""
    beyond = " or beyond" if math.isinf(figure.high) else ""
    if not others:
        return f"{best[0]:g}{below}{beyond}"
    return f"{best[0]:g} [{min(points)[0]:g}{below}, {max(points)[0]:g}{beyond}]"


def _plain(value: float) -> str:
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}").replace("inf", "∞")
