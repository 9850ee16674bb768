"""One table for all experiments: per family, the cheapest safe formulation, and the fastest."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bench_core.results import (
    ROUNDING,
    Comparison,
    Results,
    at_each_price,
    counted_rates,
    stand_in_notes,
)

from .blocks import Table
from .formulation_order import varied_families
from .timing import comparable_times
from .wording import MISSING, joined, listing, rate_pct, seconds

_CHEAPEST = "Cheapest with a clean audit"
_NOTE = (
    "Safe means that the audit finds no violation, on any instance, of what the formulations are "
    "meant to secure. Cheapest is in total over the instances; ≈ joins those that the bounds "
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
    whose = dict.fromkeys(
        f"{note}." for one in comparisons for note in stand_in_notes(results, one)
    )
    return [Table("answer", "The answer, by family", data, shown, " ".join([_NOTE, *whose]))]


def _rows(
    results: Results, comparison: Comparison, families: list[str]
) -> Iterator[dict[str, str]]:
    axes = comparison.axes
    names = joined(axes[families])
    table = comparison.table.assign(name=names, context=joined(axes.drop(columns=families)))
    table = table[table["status"] != "not-run"]
    rivals = table.groupby("context")
    table = table[(rivals["name"].transform("nunique") > 1) & rivals["solved"].transform("any")]
    if table.empty:
        return
    rates = _mean_rates(table[table["solved"]], comparison)
    unsafe = [
        f"{name} ({', '.join(f'{c} {rate_pct(r)}%' for c, r in own.items() if r > 0)})"
        for name, own in rates[(rates > 0).any(axis=1)].iterrows()
    ]
    is_safe = table[table["solved"]].groupby("name", sort=False)["safe"].all()
    cheapest = _cheapest(table, is_safe.index[is_safe])
    if cheapest and len(at_each_price(table)) > 1:
        cheapest += " (allowing for stored energy)"
    failed = table[~table["solved"]].groupby("name", sort=False)["status"]
    yield {
        "Experiment": comparison.name,
        "Family": ", ".join(families),
        _CHEAPEST: cheapest or "no formulation",
        "Fastest": _fastest(results, comparison, families, names),
        "Unsafe": listing(unsafe, 6) or MISSING,
        "No schedule": listing([f"{n} ({len(s)} {', '.join(s.unique())})" for n, s in failed], 4),
    }


def _mean_rates(solved: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    rates = counted_rates(solved, comparison.criteria, comparison.stand_ins)
    rates = rates[comparison.judged_on]
    hours = rates.notna().mul(solved["hours"], axis=0)
    violated_h = (rates * hours).groupby(solved["name"], sort=False).sum()
    return violated_h / hours.groupby(solved["name"], sort=False).sum()


def _cheapest(table: pd.DataFrame, safe: pd.Index) -> str:
    rows = table[table["solved"] & table["name"].isin(safe)].drop_duplicates(["name", "context"])
    rows = rows[rows.groupby("name")["context"].transform("size") == table["context"].nunique()]
    if rows.empty:
        return ""
    by_price = [
        priced.fillna({"bound": -np.inf}).groupby("name", sort=False)[["cost", "bound"]].sum()
        for priced in at_each_price(rows)
    ]
    order = by_price[0].sort_values("cost", kind="stable").index
    level = set[str]()
    for totals in by_price:
        least = totals["cost"][order[0]]
        level.update(totals.index[totals.min(axis=1) <= least + ROUNDING * abs(least)])
    return listing([name for name in order if name in level], 4, " ≈ ")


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
