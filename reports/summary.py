"""The table that opens a comparison: a row for each thing compared, over all its instances."""

import pandas as pd

from bench_core.results import ABOVE, SPREAD, Answer, Comparison, Results, group_axes, verdict_of

from .blocks import Table
from .groups import is_pooled, over_what
from .wording import MISSING, Row, currencies, interval, number, seconds


def summary_table(results: Results, comparison: Comparison, answer: Answer) -> list[Table]:
    data = answer.standings
    if not data["scheduled"].any():
        return []
    rows, pooled, keys = data.to_dict("records"), is_pooled(comparison), group_axes(comparison)
    shown = comparison.words.table(keys).loc[data.index]
    notes = []
    shown["Verdict"] = list(map(_verdict, rows))
    currency = "/".join(sorted(set(currencies(results, comparison)) - {""}))
    if pooled or comparison.table["hours"].nunique() > 1:
        shown[f"Cost ({currency}/h)"] = [number(row["cost_per_hour"], ",.1f") for row in rows]
    else:
        shown[f"Cost ({currency})"] = [number(row["cost"], ",.1f") for row in rows]
    if data[ABOVE[0]].notna().sum() > 1:
        shown["Above baseline (%)"] = [_above(row) for row in rows]
        shown["Solver's range (%)"] = [_range(row, ABOVE[1:]) for row in rows]
        which = "that is safe" if data["safe"].any() else "of those that break fewest limits"
        notes.append(
            f"The baseline is the cheapest {which}. The solver's range is what its bounds allow "
            "for the difference in cost."
        )
        if pooled:
            shown["Least and most (%)"] = [_range(row, SPREAD) for row in rows]
            notes.append("Least and most are those of single instances.")
    shown["Median solve (s)" if pooled else "Solve (s)"] = [seconds(x) for x in data["solve_s"]]
    if comparison.table.loc[comparison.table["solved"], "timed_with"].nunique() > 1:
        notes.append("The solves differ in solver, strategy or machine, so times do not compare.")
    caption = "Verdict, cost and solve time" + f", over {over_what(comparison)}" * pooled
    lists = {name: data[name].map("; ".join) for name in ("secures", "breaks", "violated")}
    data = data.assign(**lists).drop(columns=["lacking", "unproven", "level", "is_cheapest"])
    return [Table("summary", caption, data, shown, " ".join(notes))]


def _verdict(row: Row) -> str:
    lacks = [
        f"{n} {status}" if row["cases"] > 1 else status for status, n in row["lacking"].items()
    ]
    return "; ".join(
        [*[verdict_of(row, share_as="in {} of hours")] * bool(row["scheduled"]), *lacks]
    )


def _above(row: Row) -> str:
    return "baseline" if row["baseline"] else number(row[ABOVE[0]], "+.2f")


def _range(row: Row, columns: list[str]) -> str:
    if row["baseline"]:
        return ""
    return MISSING if pd.isna(row[columns[0]]) else interval(*(row[c] for c in columns))
