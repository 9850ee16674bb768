"""One table for all experiments: per family, the cheapest safe formulation, and the fastest."""

import math
from collections.abc import Iterator

import pandas as pd

from bench_core.results import (
    ABOVE,
    RATE_SUFFIX,
    Comparison,
    Results,
    allowance_note,
    joined,
    stand_in_notes,
)

from ..blocks import Table
from ..caveats import verdict_footnote
from ..groups import varied_families
from ..timing import comparable_times
from ..wording import MISSING, Row, listing, rate_pct, seconds

_CHEAPEST = "Cheapest with a clean audit"
_FOOTNOTE = "≈ joins those that the solver's bounds do not separate."
_NOTE = (
    "Safe means that the audit finds no violation, on any instance, of what a case or its rivals "
    "must secure. Cheapest is in total over the instances; ≈ joins those that the bounds "
    "do not separate. Fastest is by the shifted geometric mean of solve times, time-outs counted. "
    "Rates are shares of all the hours, or of those replayed. A family is compared only between "
    "cases that agree in the others."
)


def family_rows(results: Results, comparison: Comparison) -> list[dict[str, str]]:
    families = varied_families(results, comparison)
    rows = [row for family in families for row in _rows(results, comparison, [family])]
    # Short of a whole grid, a case may have no rival within any one family.
    combinations = comparison.axes[families].drop_duplicates()
    if len(families) > 1 and len(combinations) < math.prod(combinations.nunique()):
        rows += _rows(results, comparison, families)
    return rows


def family_table(results: Results, comparisons: list[Comparison]) -> list[Table]:
    rows = [row for comparison in comparisons for row in family_rows(results, comparison)]
    if not rows:
        return []
    data = pd.DataFrame(rows)
    idle = {
        "Experiment": data["Experiment"].nunique() == 1,
        "No schedule": not any(data["No schedule"]),
    }
    shown = data.drop(columns=[column for column, is_idle in idle.items() if is_idle])
    shown = shown.rename(columns={_CHEAPEST: "Cheapest that is safe", "Unsafe": "Breaks a limit"})
    whose = dict.fromkeys(note for one in comparisons for note in stand_in_notes(one))
    note, footnote = " ".join([_NOTE, *whose]), f"{_FOOTNOTE} {verdict_footnote(*comparisons)}"
    return [Table("answer", "The answer, by family", data, shown, note, footnote=footnote)]


def _rows(
    results: Results, comparison: Comparison, families: list[str]
) -> Iterator[dict[str, str]]:
    if not (rows := comparison.standings_within(families).to_dict("records")):
        return
    names = comparison.words.named(families, joined(comparison.axes[families]))
    unsafe = [f"{row['group']} ({_rates(row)})" for row in rows if row["breaks"]]
    lacking = [
        f"{row['group']} ({sum(row['lacking'].values())} {', '.join(row['lacking'])})"
        for row in rows
        if row["lacking"]
    ]
    yield {
        "Experiment": comparison.name,
        "Family": ", ".join(families),
        _CHEAPEST: _cheapest(comparison, rows),
        "Fastest": _fastest(results, comparison, families, names),
        "Unsafe": listing(unsafe, 6) or MISSING,
        "No schedule": listing(lacking, 4),
    }


def _rates(row: Row) -> str:
    return ", ".join(f"{name} {rate_pct(row[name + RATE_SUFFIX])}%" for name in row["breaks"])


def _cheapest(comparison: Comparison, rows: list[Row]) -> str:
    if not (best := next((row for row in rows if row["is_cheapest"] and row["safe"]), None)):
        return "not comparable" if any(row["safe"] for row in rows) else "no formulation"
    level = sorted((r for r in rows if r["safe"] and r["level"]), key=lambda row: row[ABOVE[0]])
    text = listing([row["group"] for row in (best, *level)], 4, " ≈ ")
    text += " (where it has a schedule)" * bool(best["lacking"])
    return text + " (allowing for stored energy)" * bool(allowance_note(comparison.table))


def _fastest(
    results: Results, comparison: Comparison, families: list[str], names: pd.Series
) -> str:
    """Among those that have a schedule somewhere, or a quick proof of infeasibility would win."""
    scheduled = set(names[comparison.table["solved"]])
    found = [
        (times, means)
        for times in comparable_times(results, comparison, families, names)
        if len(
            means := times.shifted_means[times.finished.any()].loc[
                lambda x: x.index.isin(scheduled)
            ]
        )
    ]
    texts = []
    for times, means in found:
        where = f" on {times.conditions}" if len(found) > 1 else ""
        texts.append(f"{means.idxmin()} ({seconds(means.min())} s{where})")
    return listing(texts) or "not ranked: no like timings"
