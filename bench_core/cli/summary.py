"""The comparison and the audit, for the terminal."""

import math
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from rich.text import Text

from ..audit.apply import Audit
from ..base.columns import ASSESSED_SUFFIX, COST_PREFIX, RATE_SUFFIX
from ..results.allowance import allowance_note
from ..results.comparison import Comparison, compare
from ..results.finding_text import by_kind, remark, shown_columns
from ..results.reading import Results
from ..results.replays import replay_notes
from ..results.stand_ins import stand_in_notes
from ..results.verdicts import judge
from .terminal import console, print_rows

_MOST_NOT_SEPARATED = 8
_CLAIM_WIDTH = 80
_NUMERIC = ("cost", "batteries", "gap", "vs baseline", "solve s", "violated", "worst margin")


def print_comparisons(results: Results) -> None:
    print()
    comparisons = compare(results)
    for comparison in comparisons:
        allows = bool(comparison.table["stored_allowance"].any())
        rows = [_case_row(row, allows=allows) for _, row in comparison.table.iterrows()]
        print_rows(f"{comparison.title}: {comparison.caption}", rows, _NUMERIC)
        for note in (
            *_notes(comparison),
            *stand_in_notes(results, comparison),
            *replay_notes(results, comparison),
        ):
            console().print(note, soft_wrap=True)
        print()
    _print_findings(judge(results, comparisons).findings)
    sys.stdout.flush()


def print_page(page: Path | None) -> None:
    if page is not None:
        print(f"Report: {page}")


def _print_findings(findings: pd.DataFrame) -> None:
    for _, heading, own in by_kind(findings):
        columns = {key: title.lower() for key, title in shown_columns(own).items() if key != "test"}
        rows: list[dict[str, str | Text]] = []
        for row in own.to_dict("records"):
            rows.append({title: row[key] for key, title in columns.items()})
            if text := remark(row):
                rows[-1]["claim"] = Text.assemble(row["claim"], (f"\n{text}", "dim"))
        print_rows(heading, rows, widest={"claim": _CLAIM_WIDTH})


def _case_row(row: Any, *, allows: bool) -> dict[str, str | Text]:
    violated = ", ".join(f"{c} {_share(row[c + RATE_SUFFIX])}" for c in row["violated"])
    change = "baseline" if row["baseline"] else _number(row["above_baseline_pct"], "+.2f", "%")
    return {
        "case": row["label"],
        "status": row["status"],
        "cost": _number(row["cost"], ",.1f"),
        **({"batteries": _number(row["stored_allowance"], "+,.1f")} if allows else {}),
        "gap": _number(100 * row["gap"], ".3f", "%"),
        "vs baseline": change,
        "solve s": _number(row["solve_s"], ".2f") + _spread(row),
        "violations": Text(violated, "red") or Text("none" if row["clean"] else "-", "green"),
    }


def _spread(row: Any) -> str:
    return (
        f" ({row['solve_s_min']:.2f}-{row['solve_s_max']:.2f})" if row.get("repeats", 0) > 1 else ""
    )


def _notes(comparison: Comparison) -> list[str]:
    table = comparison.table
    label = dict(zip(table["case"], table["label"], strict=True))
    notes = [f"{row['label']}: {row['message']}" for _, row in table.iterrows() if row["message"]]
    notes += filter(None, [allowance_note(table)])
    named, level = set[str](), []
    within = "the gaps and those prices" if table["stored_allowance"].any() else "the gaps"
    for case, others in zip(table["case"], table["not_separated"], strict=True):
        named.add(case)
        if later := [label[other] for other in others if other not in named]:
            level.append(f"Not separated within {within}: {label[case]} from {'; '.join(later)}")
    notes += level[:_MOST_NOT_SEPARATED]
    if len(level) > _MOST_NOT_SEPARATED:
        notes.append(f"The report lists {len(level) - _MOST_NOT_SEPARATED} more such cases")
    skipped = table.loc[table["solved"], "not_assessed"]
    audited = (c for c in comparison.criteria if c + ASSESSED_SUFFIX not in table)
    lacking = {c: sum(c in names for names in skipped) for c in audited}
    if texts := [
        criterion if count == len(skipped) else f"{criterion} (in {count} of {len(skipped)} cases)"
        for criterion, count in lacking.items()
        if count
    ]:
        notes.append(f"Not assessed, for want of data: {', '.join(texts)}")
    return notes


def print_audit(audit: Audit, currency: str) -> None:
    rows: list[dict[str, str | Text]] = []
    for name, nodes in audit.table.groupby("criterion", sort=False):
        rate, worst = audit.summary[f"{name}{RATE_SUFFIX}"], nodes.iloc[nodes["margin"].argmin()]
        rows.append(
            {
                "criterion": str(name),
                "verdict": Text("violated", "red") if rate else Text("passed", "green"),
                "violated": _share(rate),
                "worst margin": f"{worst['margin']:+.4g}",
                "at": f"node {worst['node']}" + (f": {worst['detail']}" if worst["detail"] else ""),
            }
        )
    for name, reason in audit.not_assessed.items():
        blank = dict.fromkeys(("violated", "worst margin"), "-")
        rows.append({"criterion": name, "verdict": "not assessed", **blank, "at": reason})
    print_rows("Audit", rows, _NUMERIC)
    added = [
        f"{key.removeprefix(COST_PREFIX)} {cost:,.2f}"
        for key, cost in audit.summary.items()
        if key.startswith(COST_PREFIX)
    ]
    parts = f", of which plugins added {', '.join(added)}" if added else ""
    print(f"Cost, recomputed from the schedule: {audit.cost:,.2f} {currency}{parts}")


def _share(rate: float) -> str:
    return "<0.1%" if 0 < rate < 0.001 else f"{100 * rate:.3g}%"


def _number(value: float, style: str, unit: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{style}}{unit}"
