"""Holding each finding's figure against its test, on all days together and on each alone."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...study.findings import Finding
from ..comparing.comparison import Comparison
from ..folder.reading import Results
from .cases import Selection, select
from .days import comparable_starts, counted_starts, day_word, note_on_one_day, notes_on_days
from .figures import Figure, work_out
from .text import FAILS, HOLDS, NO_RESULT, NO_VERDICT, OPEN, days_text, figure_text, stated_test

_OUTCOME = ("ours", "verdict", "value", "low", "high")
_DAY_COUNTS = {
    "days_holding": HOLDS,
    "days_not_holding": FAILS,
    "days_not_separated": OPEN,
    "days_no_result": NO_RESULT,
}
COLUMNS = (
    *("study", "experiment", "claim", "paper", "test", *_OUTCOME),
    *("finding", "kind", "note", "cause_kind", "cause"),
    *("by_day", "days", "days_pooled", *_DAY_COUNTS, "day_least", "day_most"),
)
DAY_COLUMNS = ("study", "experiment", "finding", "kind", "claim", "start", *_OUTCOME, "pooled")


class Judged(NamedTuple):
    findings: pd.DataFrame
    """A row per finding. docs/study-files.md lists the columns."""
    by_day: pd.DataFrame
    """A row per finding and start."""


def judge(results: Results, comparisons: list[Comparison]) -> Judged:
    rows: list[dict[str, Any]] = []
    day_rows = []
    for comparison in comparisons:
        for finding in _findings_of(results, comparison):
            names = {
                "study": comparison.study,
                "experiment": comparison.name,
                "finding": len(rows) + 1,
                "kind": finding.kind,
                "claim": finding.claim,
            }
            selection = select(results, comparison, finding)
            counted = counted_starts(finding, selection)
            days = [
                {"start": start, "pooled": start in counted}
                | _outcome(finding, selection, [start], [start])
                for start in (selection.starts if selection.has_shared_starts else ())
            ]
            whole = _on_all_days(finding, selection, counted)
            rows.append(names | whole | _tally(finding, selection, days))
            day_rows += [names | day for day in days]
    return Judged(pd.DataFrame(rows, columns=COLUMNS), pd.DataFrame(day_rows, columns=DAY_COLUMNS))


def _findings_of(results: Results, comparison: Comparison) -> Iterator[Finding]:
    """As the last folder that holds any of the comparison's cases states them."""
    cases, stated = set(comparison.table["case"]), list[dict[str, Any]]()
    for manifest in results.manifests:
        study = manifest.get("study", {})
        own = (e for e in manifest.get("experiments", []) if e["name"] == comparison.name)
        if study.get("name") == comparison.study and any(cases & set(e["cases"]) for e in own):
            stated = study.get("findings", [])
    return (Finding.model_validate(f) for f in stated if f["experiment"] == comparison.name)


def _on_all_days(finding: Finding, selection: Selection, counted: Sequence[str]) -> dict[str, Any]:
    outcome = _outcome(finding, selection, counted, selection.starts)
    cause = finding.cause if outcome["verdict"] == FAILS else None
    notes = [
        *notes_on_days(selection, counted),
        *note_on_one_day(finding, selection, counted),
        *([f"No verdict: {finding.no_verdict}"] if finding.no_verdict else []),
    ]
    return outcome | {
        "paper": finding.paper,
        "test": stated_test(finding),
        "note": " ".join(notes),
        "cause_kind": cause.kind if cause else "",
        "cause": cause.why if cause else "",
    }


def _tally(finding: Finding, selection: Selection, days: list[dict[str, Any]]) -> dict[str, Any]:
    verdicts = [day["verdict"] for day in days]
    comparable = comparable_starts(finding, selection)
    values = [d["value"] for d in days if d["start"] in comparable and not math.isnan(d["value"])]
    least, most = min(values, default=math.nan), max(values, default=math.nan)
    text = days_text(finding, verdicts, day_word(selection), (least, most))
    return {
        "by_day": text if len(days) > 1 else "",
        "days": len(days),
        "days_pooled": sum(day["pooled"] for day in days),
        **{column: verdicts.count(verdict) for column, verdict in _DAY_COUNTS.items()},
        "day_least": least,
        "day_most": most,
    }


def _outcome(
    finding: Finding, selection: Selection, counted: Sequence[str], audited: Sequence[str]
) -> dict[str, Any]:
    """A violation counts on every start in `audited`, even one that the figure leaves out."""
    figure = work_out(finding, selection, counted)
    cases = list(selection.cases())
    if finding.no_verdict:
        verdict = NO_VERDICT if figure.is_known else NO_RESULT
    elif any(day.violated for _, start, day in cases if start in audited):
        verdict = FAILS
    elif not figure.is_known or any(d.is_unchecked for _, start, d in cases if start in counted):
        verdict = NO_RESULT
    else:
        verdict = _tested(finding, figure)
    return dict(zip(_OUTCOME, (figure_text(finding, figure), verdict, *figure[:3]), strict=True))


def _tested(finding: Finding, figure: Figure) -> str:
    if finding.interior:
        inside = [is_interior for _, is_interior in figure.optima]
        return HOLDS if all(inside) else OPEN if any(inside) else FAILS
    least, most = finding.accepted
    # A crossover that the sweep does not show may not exist.
    is_unseen = finding.figure == "crossover" and math.isinf(figure.high - figure.low)
    if least <= figure.low and figure.high <= most and not is_unseen:
        return HOLDS
    return FAILS if figure.high < least or figure.low > most else OPEN
