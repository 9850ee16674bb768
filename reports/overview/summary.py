"""The table that opens a comparison: a row for each thing compared, over all its instances."""

from bench_core.results import ABOVE, ASSESSED_SUFFIX, SPREAD, Comparison, Results

from ..blocks import Table
from ..caveats import cost_footnote, verdict_footnote
from ..groups import is_pooled, over_what
from ..wording import (
    Row,
    above_baseline,
    currencies,
    lists_as_text,
    number,
    other_violations,
    range_above_baseline,
    seconds,
)


def summary_table(results: Results, comparison: Comparison) -> list[Table]:
    data = comparison.standings
    if not data["scheduled"].any():
        return []
    rows, pooled, keys = data.to_dict("records"), is_pooled(comparison), comparison.group_axes
    shown = comparison.words.table(keys).loc[data.index]
    notes = []
    shown["Verdict"] = [_verdict(comparison, row) for row in rows]
    if any(others := other_violations(comparison, rows)):
        shown["Other violations"] = others
    currency = "/".join(sorted(set(currencies(results, comparison)) - {""}))
    if pooled or comparison.table["hours"].nunique() > 1:
        shown[f"Cost ({currency}/h)"] = [number(row["cost_per_hour"], ",.1f") for row in rows]
    else:
        shown[f"Cost ({currency})"] = [number(row["cost"], ",.1f") for row in rows]
    if data[ABOVE[0]].notna().sum() > 1:
        shown["Above baseline (%)"] = [above_baseline(row) for row in rows]
        shown["Solver's range (%)"] = [range_above_baseline(row) for row in rows]
        which = "that is safe" if data["safe"].any() else "of those that break fewest limits"
        notes.append(
            f"The baseline is the cheapest {which}. The solver's range is what its bounds allow "
            "for the difference in cost."
        )
        if pooled:
            shown["Least and most (%)"] = [range_above_baseline(row, SPREAD) for row in rows]
            notes.append("Least and most are those of single instances.")
    if "relaxation_gap" in data:
        shown["Relaxation gap (%)"] = [number(100 * gap, ".2f") for gap in data["relaxation_gap"]]
    shown["Median solve (s)" if pooled else "Solve (s)"] = [seconds(x) for x in data["solve_s"]]
    if comparison.table.loc[comparison.table["solved"], "timed_with"].nunique() > 1:
        notes.append("The solves differ in solver, strategy or machine, so times do not compare.")
    caption = "Verdict, cost and solve time" + f", over {over_what(comparison)}" * pooled
    whole = [c for c in data.columns if c.endswith(ASSESSED_SUFFIX) and data[c].isin([0, 1]).all()]
    data = lists_as_text(data.drop(columns=["lacking", "level", "is_cheapest", "nodes", *whole]))
    footnote = verdict_footnote(comparison) + cost_footnote(comparison)
    return [Table("summary", caption, data, shown, " ".join(notes), footnote=footnote)]


def _verdict(comparison: Comparison, row: Row) -> str:
    lacks = [
        f"{n} {status}" if row["cases"] > 1 else status for status, n in row["lacking"].items()
    ]
    verdict = [comparison.limits.verdict(row, whole="in {} of hours")] if row["scheduled"] else []
    return "; ".join([*verdict, *lacks])
