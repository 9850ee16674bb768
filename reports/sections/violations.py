"""How much of the horizon breaks each criterion, and what was not assessed."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from bench_core.results import (
    MARGIN_SUFFIX,
    RATE_SUFFIX,
    Comparison,
    Results,
    with_counted_rates,
)

from ..blocks import Block, Table
from ..caveats import verdict_footnote, whose_rates
from ..charts.rows import RowChart
from ..groups import group_rows, is_pooled, over_what
from ..wording import MISSING, NOT_ASSESSED, Row, listing, rate_pct, shorten

_NARROW_CHARACTERS, _COLUMN_CHARACTERS = 62, 11
_SHADES = ("#fbdcc8", "#a3320b")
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
        footnote = f"{notes[0]}. {verdict_footnote(comparison)}"
        caption = "Violation rates (%)"
        yield Table("violations", caption, data, shown, note, is_detail=True, footnote=footnote)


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
    caption = f"{_WEIGHTED}, for the limits that count here."
    caption += whose_rates(comparison, violated)
    if pooled := is_pooled(comparison):
        caption += f" Each is over {over_what(comparison)}, with the worst one in brackets."
    data = table[["case", "label", "status", *columns, *list(worst.columns) * pooled, "group"]]
    draw = partial(_draw, words={c: comparison.limits.word(c) for c in violated}, pooled=pooled)
    wide = len(violated) * _COLUMN_CHARACTERS + table["group"].map(len).max() > _NARROW_CHARACTERS
    chart = RowChart("violation-rates", caption, [draw], data, margin_in=0.75, wide=wide)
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
    """A heat map with a column per criterion. The least violation has a colour, and 0 has none."""
    by_line = pd.DataFrame(rows, [int(row["y"]) for row in rows])
    rates = by_line[[criterion + RATE_SUFFIX for criterion in words]].astype(float)
    texts = rates.map(rate_pct)
    if pooled:
        worst = by_line[rates.columns + "_worst"].set_axis(rates.columns, axis=1).astype(float)
        texts += (" (" + worst.map(rate_pct) + ")").where(worst > rates + 1e-9, "")
    for criterion in words:
        is_overruled = [criterion in names for names in by_line["overruled"]]
        column = criterion + RATE_SUFFIX
        texts.loc[rates[column].isna() & np.array(is_overruled), column] = "overruled"
    lines = range(by_line.index.max() + 1)
    sns.heatmap(
        rates.where(rates > 0, -1).reindex(lines),
        annot=texts.reindex(lines),
        fmt="",
        vmin=0,
        vmax=1,
        cmap=sns.blend_palette(_SHADES, as_cmap=True).with_extremes(under="0.96"),
        cbar=False,
        linewidths=1,
        xticklabels=False,
        yticklabels=False,
        ax=axes,
    )
    labels = [
        re.sub("[ -]", lambda x: x[0].strip() + "\n", shorten(word, 18), count=1)
        for word in words.values()
    ]
    axes.set_xticks(np.arange(len(labels)) + 0.5, labels, rotation=30 if len(labels) > 7 else 0)
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel("Hours in violation (%)")
