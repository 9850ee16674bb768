"""How much of the horizon breaks each criterion, and what was not assessed."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bench_core.results import (
    MARGIN_SUFFIX,
    RATE_SUFFIX,
    Comparison,
    Results,
    with_counted_rates,
)

from ..blocks import Block, Table
from ..charts.rows import RowChart
from ..groups import group_rows, is_pooled, over_what
from ..style import GREY
from ..whose_verdict import whose_rates
from ..wording import MISSING, NOT_ASSESSED, Row, listing, rate_pct, shorten

_NARROW_CHARACTERS, _COLUMN_CHARACTERS = 62, 11
_TICK = "#a3320b"
_BAR = "#f0a57c"
_WEIGHTED = "Share of the horizon in violation, weighted by probability"


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table
    solved = table[table["solved"]]
    if solved.empty:
        return
    assessed = [c for c in comparison.criteria if solved[c + RATE_SUFFIX].notna().any()]
    yield from _figure(results, comparison, solved)
    names = ["case", "label", "status"]
    if assessed:
        shown = comparison.words.table()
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
        notes = ["; ".join([_WEIGHTED, *used]), *_not_assessed(results, solved.to_dict("records"))]
        note = " ".join(f"{text}." for text in notes) + whose_rates(comparison, assessed)
        yield Table("violations", "Violation rates (%)", data, shown, note, is_detail=True)


def _figure(results: Results, comparison: Comparison, solved: pd.DataFrame) -> Iterator[Block]:
    rates = with_counted_rates(solved, comparison.judged_on)
    table = with_counted_rates(group_rows(results, comparison), comparison.judged_on)
    violated = [c for c in comparison.judged_on if (rates[c + RATE_SUFFIX] > 0).any()]
    if not violated or (len(table) < 2 and not comparison.figures):
        return
    # A case that one of a pair does not judge is judged by the other.
    pairs = [set(pair) for pair in comparison.stand_ins.items() if set(pair) & set(violated)]
    violated = [c for c in comparison.judged_on if c in set(violated).union(*pairs)]
    columns = [c + RATE_SUFFIX for c in violated]
    worst = rates[columns].groupby(comparison.groups).max().add_suffix("_worst")
    table = table.join(worst, on="group")
    caption = f"{_WEIGHTED}, for the limits that count here. A full bar is 100%."
    caption += whose_rates(comparison, violated)
    if pooled := is_pooled(comparison):
        caption += f" Bars are over {over_what(comparison)}, and a tick marks the worst one."
    data = table[["case", "label", "status", *columns, *list(worst.columns) * pooled, "group"]]
    draw = partial(_draw, words={c: comparison.limits.word(c) for c in violated}, pooled=pooled)
    wide = len(violated) * _COLUMN_CHARACTERS + table["group"].map(len).max() > _NARROW_CHARACTERS
    chart = RowChart("violation-rates", caption, draw, data, margin_in=0.75, wide=wide)
    yield from chart.pages(comparison, table.assign(drawn=table["solved"]))


def _not_assessed(results: Results, rows: list[Row]) -> Iterator[str]:
    reasons: dict[str, dict[str, None]] = {}
    for row in rows:
        given = results.details(row["case"]).get("not_assessed", {}) if row["not_assessed"] else {}
        for criterion in row["not_assessed"]:
            reason = given.get(criterion, "it was not part of that run").rstrip(".")
            reasons.setdefault(criterion, {})[reason] = None
    for criterion, why in reasons.items():
        yield f"Not assessed: {criterion} ({listing(list(why), 3)})"


def _draw(axes: Axes, rows: list[Row], words: dict[str, str], pooled: bool) -> None:
    """A column per criterion, from 0 to 100%."""
    for x, criterion in enumerate(words):
        rates = {row["y"]: row[criterion + RATE_SUFFIX] for row in rows}
        axes.axvline(x, color=GREY, linewidth=0.5)
        if bars := {y: rate for y, rate in rates.items() if rate > 0}:
            axes.barh(list(bars), list(bars.values()), left=x, height=0.8, color=_BAR, linewidth=0)
        worst = {r["y"]: r[f"{criterion}{RATE_SUFFIX}_worst"] for r in rows if pooled}
        if ticks := {y: x + rate for y, rate in worst.items() if rate > rates[y]}:
            axes.plot(list(ticks.values()), list(ticks), "|", color=_TICK, markersize=9)
        for y, rate in rates.items():
            axes.text(
                x + 0.96, y, rate_pct(rate), ha="right", va="center_baseline", in_layout=False
            )
    labels = [
        re.sub("[ -]", lambda x: x[0].strip() + "\n", shorten(word, 18), count=1)
        for word in words.values()
    ]
    axes.set_xticks(np.arange(len(labels)) + 0.5, labels, rotation=30 if len(labels) > 7 else 0)
    axes.set_xlim(0, len(labels))
    axes.spines["right"].set_visible(True)
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel("Hours in violation (%)")
