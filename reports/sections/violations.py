"""How much of the horizon breaks each criterion, and what was not assessed."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bench_core.results import MARGIN_SUFFIX, RATE_SUFFIX, Comparison, Results

from ..blocks import Block, Table, Text
from ..row_chart import RowChart
from ..style import GREY
from ..wording import MISSING, NOT_ASSESSED, Row, listing, rate_pct, shorten

_NARROW_CHARACTERS = 36
_BAR = "#f0a57c"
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
        caption = f"{_WEIGHTED}, for the criteria that some case violates. A full bar is 100%."
        data = table[[*names, *(c + RATE_SUFFIX for c in violated)]]
        draw = partial(_draw, criteria=violated)
        wide = len(violated) * max(8, *map(len, violated)) > _NARROW_CHARACTERS
        chart = RowChart("violation-rates", caption, draw, data, wide=wide)
        yield from chart.pages(comparison, table)
    if assessed:
        shown = comparison.axes.copy()
        for criterion in assessed:
            rates = table[criterion + RATE_SUFFIX].map(rate_pct).where(table["solved"], MISSING)
            shown.insert(shown.shape[1], criterion, rates, allow_duplicates=True)
        data = table.filter(
            [*names, *(c + s for c in assessed for s in (RATE_SUFFIX, MARGIN_SUFFIX))]
        )
        signs = {NOT_ASSESSED: "not assessed", MISSING: "no schedule"}
        used = [
            f"{s} means {meaning}" for s, meaning in signs.items() if (shown == s).any(axis=None)
        ]
        note = "; ".join([_WEIGHTED, *used]) + "."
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
    """A column per criterion, from 0 to 100%."""
    for x, criterion in enumerate(criteria):
        rates = {row["y"]: row[criterion + RATE_SUFFIX] for row in rows}
        axes.axvline(x, color=GREY, linewidth=0.5)
        if bars := {y: rate for y, rate in rates.items() if rate > 0}:
            axes.barh(list(bars), list(bars.values()), left=x, height=0.8, color=_BAR, linewidth=0)
        for y, rate in rates.items():
            axes.text(
                x + 0.96, y, rate_pct(rate), ha="right", va="center_baseline", in_layout=False
            )
    labels = [shorten(criterion, 18) for criterion in criteria]
    axes.set_xticks(np.arange(len(labels)) + 0.5, labels, rotation=30 if len(labels) > 7 else 0)
    axes.set_xlim(0, len(labels))
    axes.spines["right"].set_visible(True)
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel("Violation rate (% of the horizon)")
