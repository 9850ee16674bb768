"""The comparison and the audit, for the terminal."""

import math
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from rich.text import Text

from ..audit.apply import Audit
from ..audit.criterion.events import NO_INERTIA
from ..base.columns import ASSESSED_SUFFIX, COST_PREFIX, RATE_SUFFIX
from ..base.steps import unfinished_criteria
from ..results.comparing.comparison import Comparison, compare
from ..results.comparing.limit_words import percent
from ..results.comparing.replays import replay_notes
from ..results.comparing.sentences import NAME_MARK, Answer
from ..results.findings.text import by_kind, remark
from ..results.findings.verdicts import judge
from ..results.folder.reading import Results
from .terminal import print_rows, say

_MOST_CASES = 30
_MOST_MESSAGES = 8
_SHORT_NAME = 12
_NUMERIC = (
    *("cost", "cost per h", "batteries", "gap", "relaxed gap", "vs baseline", "solve s"),
    *("violated", "worst margin"),
)
Cells = dict[str, str | Text]


def print_comparisons(results: Results) -> None:
    print()
    comparisons = compare(results)
    for comparison in comparisons:
        answer = Answer(results, comparison)
        say(comparison.title, "bold")
        say(comparison.caption, "dim")
        if len(comparison.table) > _MOST_CASES and comparison.groups.duplicated().any():
            print_rows("", _summary_rows(comparison), _NUMERIC, fit=True)
        else:
            for setting, own in _case_rows(comparison).items():
                print_rows(setting, own, _NUMERIC, fit=True)
        for sentence in answer.findings():
            say(sentence.replace(NAME_MARK, "`"))
        for note in (*answer.caveats(), *_notes(comparison), *replay_notes(results, comparison)):
            say(note, "dim")
        print()
    _print_findings(judge(results, comparisons).findings)
    sys.stdout.flush()


def print_page(page: Path | None) -> None:
    if page is not None:
        print(f"Report: {page}")


def _print_findings(findings: pd.DataFrame) -> None:
    for _, heading, own in by_kind(findings):
        rows: list[Cells] = []
        for row in own.to_dict("records"):
            claim = Text.assemble(row["claim"], (f"\n{remark(row)}".rstrip(), "dim"))
            verdict = Text.assemble(row["verdict"], (f"\n{row['by_day']}".rstrip(), "dim"))
            paper = {"paper": row["paper"]} if any(own["paper"]) else {}
            rows.append({"claim": claim, **paper, "ours": row["ours"], "verdict": verdict})
        print_rows(heading, rows, fit=True)


def _case_rows(comparison: Comparison) -> dict[str, list[Cells]]:
    """By instance, where each has several. Columns that say nothing are left out, to make room."""
    table, rows = comparison.table, dict[str, list[Cells]]()
    has_rivals = table.loc[table["solved"], "setting"].duplicated().any()
    keys = comparison.choice_axes if has_rivals else list(comparison.axes.columns)
    typed = [", ".join(filter(None, row)) for row in comparison.axes[keys].to_numpy()]
    heading = ", ".join(keys) if len(keys) > 1 or keys[:1] != comparison.choice_axes else "case"
    is_crowded = max(map(len, typed)) > _SHORT_NAME or "relaxation_gap" in table
    each = zip(typed, comparison.words.names, comparison.words.phrases(keys), strict=True)
    for row, (text, (name, _), named) in zip(table.to_dict("records"), each, strict=True):
        cells: Cells = {heading: named if name else text or row["label"]}
        if (table["status"] != "optimal").any() or not is_crowded:
            cells["status"] = row["status"]
        cells["cost"] = _number(row["cost"], ",.1f")
        if table["stored_allowance"].any():
            cells["batteries"] = _number(row["stored_allowance"], "+,.1f")
        cells["gap"] = _number(100 * row["gap"], ".3f", "%")
        if "relaxation_gap" in table and table["relaxation_gap"].notna().any():
            cells["relaxed gap"] = _number(100 * row["relaxation_gap"], ".2f", "%")
        if has_rivals or len(table) == 1:
            cells["vs baseline"] = _above(row)
        cells["solve s"] = _number(row["solve_s"], ".2f") + _spread(row)
        cells["verdict"] = _verdict(comparison, row) if row["solved"] else "-"
        rows.setdefault(row["setting"] if has_rivals else "", []).append(cells)
    return rows


def _summary_rows(comparison: Comparison) -> list[Cells]:
    rows = []
    for row in comparison.standings.to_dict("records"):
        cells: Cells = {
            "over all instances": row["group"],
            "solved": f"{row['scheduled']} of {row['cases']}",
            "cost per h": _number(row["cost_per_hour"], ",.1f"),
        }
        if "relaxation_gap" in row:
            cells["relaxed gap"] = _number(100 * row["relaxation_gap"], ".2f", "%")
        cells["vs baseline"], cells["solve s"] = _above(row), _number(row["solve_s"], ".2f")
        rows.append(cells | {"verdict": _verdict(comparison, row) if row["scheduled"] else "-"})
    return rows


def _above(row: Any) -> str:
    return "baseline" if row["baseline"] else _number(row["above_baseline_pct"], "+.2f", "%")


def _verdict(comparison: Comparison, row: Any) -> Text:
    colour = "green" if row["safe"] else "red" if row["at_fault"] else "yellow"
    return Text(comparison.limits.verdict(row, typed=True), colour)


def _spread(row: Any) -> str:
    return (
        f" ({row['solve_s_min']:.2f}-{row['solve_s_max']:.2f})" if row.get("repeats", 0) > 1 else ""
    )


def _notes(comparison: Comparison) -> list[str]:
    table = comparison.table.assign(label=comparison.names)
    notes = [f"{row['label']}: {row['message']}" for _, row in table.iterrows() if row["message"]]
    if len(notes) > _MOST_MESSAGES:
        notes[_MOST_MESSAGES:] = [f"results.csv has {len(notes) - _MOST_MESSAGES} more messages"]
    if table.loc[table["solved"], "timed_on"].nunique() > 1:
        notes.append("The solves ran on different machines, so their times do not compare")
    if len(table) <= _MOST_CASES:
        notes += [*_relaxations(table), *_not_separated(table)]
    skipped = [
        set(row["not_assessed"]) - set(unfinished_criteria(row, comparison.criteria))
        for row in table[table["solved"]].to_dict("records")
    ]
    audited = (c for c in comparison.criteria if c + ASSESSED_SUFFIX not in table)
    lacking = {c: sum(c in names for names in skipped) for c in audited}
    if texts := [
        criterion if count == len(skipped) else f"{criterion} (in {count} of {len(skipped)} cases)"
        for criterion, count in lacking.items()
        if count
    ]:
        notes.append(f"Not assessed, for want of data: {', '.join(texts)}")
    return notes


def _relaxations(table: pd.DataFrame) -> list[str]:
    """A case with no schedule has no gap, but it has this bound."""
    bounds = [
        ("infeasible" if bound == math.inf else f"{bound:,.1f}") + f" for {name}" * (len(table) > 1)
        for name, bound in zip(table["label"], table.get("relaxation_bound", ()), strict=False)
        if not math.isnan(bound)
    ]
    return [f"Bound from the continuous relaxation: {'; '.join(bounds)}"] * bool(bounds)


def _not_separated(table: pd.DataFrame) -> list[str]:
    label = dict(zip(table["case"], table["label"], strict=True))
    named, level = set[str](), []
    within = "the gaps and those prices" if table["stored_allowance"].any() else "the gaps"
    for case, others in zip(table["case"], table["not_separated"], strict=True):
        named.add(case)
        if later := [label[other] for other in others if other not in named]:
            level.append(f"Not separated within {within}: {label[case]} from {'; '.join(later)}")
    if len(level) > _MOST_MESSAGES:
        level[_MOST_MESSAGES:] = [f"The report lists {len(level) - _MOST_MESSAGES} more such cases"]
    return level


def print_audit(audit: Audit, currency: str) -> None:
    rows: list[dict[str, str | Text]] = []
    for name, nodes in audit.table.groupby("criterion", sort=False):
        rate, worst = audit.summary[f"{name}{RATE_SUFFIX}"], nodes.iloc[nodes["margin"].argmin()]
        rows.append(
            {
                "criterion": str(name),
                "verdict": Text("violated", "red") if rate else Text("passed", "green"),
                "violated": percent(rate),
                "worst margin": NO_INERTIA
                if NO_INERTIA in worst["detail"] and worst["margin"] == -math.inf
                else f"{worst['margin']:+.4g}",
                "at": f"node {worst['node']}" + (f": {worst['detail']}" if worst["detail"] else ""),
            }
        )
    for name, reason in audit.not_assessed.items():
        blank = dict.fromkeys(("violated", "worst margin"), "-")
        rows.append({"criterion": name, "verdict": "not assessed", **blank, "at": reason})
    print_rows("Audit", rows, _NUMERIC, fit=True)
    added = [
        f"{key.removeprefix(COST_PREFIX)} {cost:,.2f}"
        for key, cost in audit.summary.items()
        if key.startswith(COST_PREFIX)
    ]
    parts = f", of which plugins added {', '.join(added)}" if added else ""
    print(f"Cost, recomputed from the schedule: {audit.cost:,.2f} {currency}{parts}")


def _number(value: float, style: str, unit: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{style}}{unit}"
