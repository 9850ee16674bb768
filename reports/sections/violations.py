"""How much of the horizon breaks each criterion, and what was not assessed."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from bench_core.comparison import Comparison
from bench_core.runner.results import MARGIN_SUFFIX, RATE_SUFFIX, Results

from ..blocks import Block, Table, Text
from ..row_chart import RowChart
from ..wording import MISSING, NOT_ASSESSED, Row, listing, rate_pct, shorten

_WEIGHTED = "Share of the horizon in violation, weighted by probability"


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(drawn=comparison.table["solved"])
    solved = table[table["solved"]]
    if solved.empty:
        return
    assessed = [c for c in comparison.criteria if solved[c + RATE_SUFFIX].notna().any()]
    violated = [c for c in assessed if (solved[c + RATE_SUFFIX] > 0).any()]
    names = ["case", "label", "status"]
    if violated:
        caption = f"{_WEIGHTED}, for the criteria that some case violates."
        data = table[[*names, *(c + RATE_SUFFIX for c in violated)]]
        draw = partial(_draw, criteria=violated)
        chart = RowChart("violation-rates", caption, draw, data, wide=len(violated) > 4)
        yield from chart.pages(comparison, table)
    if assessed:
        shown = comparison.axes.copy()
        for criterion in assessed:
            rates = table[criterion + RATE_SUFFIX].map(rate_pct).where(table["solved"], MISSING)
            shown.insert(shown.shape[1], criterion, rates, allow_duplicates=True)
        data = table.filter(
            [*names, *(c + s for c in assessed for s in (RATE_SUFFIX, MARGIN_SUFFIX))]
        )
        note = f"{_WEIGHTED}. {NOT_ASSESSED}: not assessed. {MISSING}: no schedule."
        yield Table("violations", "Violation rates (%)", data, shown, note)
    yield from _not_assessed(results, solved.to_dict("records"))


def _not_assessed(results: Results, rows: list[Row]) -> Iterator[Text]:
    reasons: dict[str, dict[str, None]] = {}
    for row in rows:
        given = results.details(row["case"]).get("not_assessed", {}) if row["not_assessed"] else {}
        for criterion in row["not_assessed"]:
            reason = given.get(criterion, "it was not part of that run").rstrip(".")
            reasons.setdefault(criterion, {})[reason] = None
    for criterion, why in reasons.items():
        yield Text(f"Not assessed: {criterion} ({listing(list(why), 3)}).")


def _draw(axes: Axes, rows: list[Row], criteria: list[str]) -> None:
    shades = sns.light_palette("#a3320b", as_cmap=True)
    rates = np.full((max((row["y"] for row in rows), default=0) + 1, len(criteria)), np.nan)
    for row in rows:
        rates[row["y"]] = [row[criterion + RATE_SUFFIX] for criterion in criteria]
        for x, rate in enumerate(rates[row["y"]]):
            colour = "white" if rate > 0.6 else "black"
            place = {"ha": "center", "va": "center_baseline", "in_layout": False}
            axes.text(x, row["y"], rate_pct(rate), color=colour, **place)  # type: ignore[arg-type]
    # The scale starts below zero, so that the rarest violation is visibly darker than none.
    axes.pcolormesh(
        np.arange(len(criteria) + 1) - 0.5,
        np.arange(len(rates) + 1) - 0.5,
        np.where(rates > 0, rates, np.nan),
        cmap=shades,
        vmin=-0.15,
        vmax=1,
        edgecolors="white",
        linewidth=0.8,
    )
    labels = [shorten(criterion, 18) for criterion in criteria]
    axes.set_xticks(range(len(criteria)), labels, rotation=30 if len(criteria) > 7 else 0)
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel("Violation rate (% of the horizon)")
