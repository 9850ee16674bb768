"""The comparison table, and why any case is not optimal."""

from collections.abc import Iterator

import pandas as pd

from bench_core.results import (
    COST_PREFIX,
    Answer,
    Comparison,
    Results,
    allowance_note,
    stand_in_notes,
)

from ..blocks import Block, Table
from ..caveats import cost_footnote, verdict_footnote
from ..wording import (
    MISSING,
    above_baseline,
    currencies,
    listing,
    lists_as_text,
    number,
    other_violations,
    range_above_baseline,
    seconds,
    shorten,
)

_LONGEST_MESSAGE = 400


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(currency=currencies(results, comparison))
    if table["solved"].any():
        yield _overview(results, comparison, table)
    troubled = table[table["status"] != "optimal"]
    if len(troubled):
        shown = (
            comparison.words.table()
            .loc[troubled.index]
            .assign(
                Status=troubled["status"],
                Reason=[shorten(message, _LONGEST_MESSAGE) for message in troubled["message"]],
            )
        )
        data = troubled[["case", "label", "status", "message"]]
        yield Table(
            "not-optimal",
            "Cases that are not optimal",
            data,
            shown,
            is_detail=table["solved"].any().item(),
        )


def _overview(results: Results, comparison: Comparison, table: pd.DataFrame) -> Table:
    rows = table.to_dict("records")
    shown = comparison.words.table()
    notes = []
    if (table["status"] != "optimal").any():
        shown["Status"] = table["status"]
    used = set(table.loc[table["solved"], "currency"])
    if len(used) > 1:
        shown["Currency"] = table["currency"]
    unit = f" ({min(used)})" if len(used) == 1 and min(used) else ""
    shown[f"Cost{unit}"] = [number(row["cost"], ",.1f") for row in rows]
    for part in table.filter(regex=f"^{COST_PREFIX}").dropna(axis=1, how="all").columns:
        title = f"Of which {part.removeprefix(COST_PREFIX).replace('_', ' ')}{unit}"
        shown[title] = [number(row[part], ",.1f") for row in rows]
    if comparison.has_borrowed.any():
        timed = table["timed_cost"].where(comparison.has_borrowed, table["cost"])
        shown[f"Timed solve's cost{unit}"] = [number(cost, ",.1f") for cost in timed]
    shown[f"Bound{unit}"] = [number(row["bound"], ",.1f") for row in rows]
    shown["Gap (%)"] = [number(100 * row["gap"], ".3f") for row in rows]
    if "relaxation_gap" in table and table["relaxation_gap"].notna().any():
        shown["Relaxation gap (%)"] = [number(100 * row["relaxation_gap"], ".2f") for row in rows]
    if table["stored_allowance"].any():
        shown[f"Batteries{unit}"] = [number(row["stored_allowance"], "+,.1f") for row in rows]
        notes.append(allowance_note(table))
        notes.append("Batteries is what that adds to a cost when it is compared with the baseline.")
    if table.loc[table["solved"], "setting"].duplicated().any():
        shown["Above baseline (%)"] = [above_baseline(row) for row in rows]
        shown["Interval (%)"] = [range_above_baseline(row) for row in rows]
        notes.append(
            "The baseline is the cheapest case of its instance that is safe, or else the "
            "cheapest of those that break fewest limits. The interval holds the difference of "
            "the two optima, given their bounds."
        )
    if table["not_separated"].map(bool).any():
        choice_of = dict(
            zip(table["case"], comparison.words.phrases(comparison.choice_axes), strict=True)
        )
        shown["Not separated from"] = [
            listing([choice_of[case] for case in row["not_separated"]], 3) for row in rows
        ]
        notes.append("Cases are not separated where their ranges from bound to cost overlap.")
    shown["Solve (s)"] = [seconds(row["solve_s"]) for row in rows]
    if "repeats" in table and table["repeats"].notna().any():
        shown["Range (s)"] = [
            f"{seconds(row['solve_s_min'])} to {seconds(row['solve_s_max'])}" for row in rows
        ]
        notes.append("Times are medians of repeated solves.")
    if table.loc[table["solved"], "timed_with"].nunique() > 1:
        notes.append("Times compare only within one solver, strategy and machine.")
    shown["Verdict"] = [
        comparison.limits.verdict(row) if row["solved"] else MISSING for row in rows
    ]
    if any(others := other_violations(comparison, rows)):
        shown["Other violations"] = others
    notes.append("Percentages are shares of the horizon in which a limit is broken.")
    notes += Answer(results, comparison).models()
    notes += stand_in_notes(comparison)
    if unassessed := dict.fromkeys(c for row in rows if row["solved"] for c in row["not_assessed"]):
        notes.append(f"Not assessed in some or all cases: {', '.join(unassessed)}.")

    return Table(
        "comparison",
        "Cost, run time and audit",
        lists_as_text(table),
        shown,
        " ".join(notes),
        is_detail=True,
        footnote=verdict_footnote(comparison) + cost_footnote(comparison),
    )
