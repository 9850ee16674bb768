"""Cost and violation rates along a numeric axis: a system field, or a formulation's option."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bench_core.results import (
    RATE_SUFFIX,
    Comparison,
    Results,
    allowance_note,
    at_each_price,
    axis_value,
    pooled,
    typed_options,
)

from ..blocks import Block, Figure
from ..lines import MOST_LINES, LineChart, legend_title, pooled_labels
from ..style import looks
from ..wording import currencies, shorten

_LEAST_POINTS = 3
_MOST_PAGES = 3
_CLOSEST_TICKS = 0.08
_PANELS_PER_FIGURE = 3
_UNITS = {"mw": "MW", "mva": "MVA", "mwh": "MWh", "s": "s", "h": "h", "hz": "Hz", "pu": "p.u."}
_UNIT_SUFFIX = re.compile(rf"(?<!_per)_({'|'.join(_UNITS)})(?=$|\.)")


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(
        look=looks(results, comparison), currency=currencies(results, comparison)
    )
    table = table[table["status"] != "not-run"]
    if not table["solved"].any():
        return
    for axis in _candidates(results, comparison):
        x = pd.Series([axis_value(axis, row) for row in table.to_dict("records")], table.index)
        if x.nunique() < _LEAST_POINTS:
            continue
        rows = table.assign(x=x, line=pooled_labels(comparison, without=axis))
        lines = rows["line"].unique()
        pages = np.array_split(lines, -(-len(lines) // MOST_LINES))
        for count, page in enumerate(pages if len(pages) <= _MOST_PAGES else (), start=1):
            suffix = f"-{count}" if len(pages) > 1 else ""
            yield from _figures(results, comparison, rows, list(page), axis, suffix)


def _candidates(results: Results, comparison: Comparison) -> Iterator[str]:
    set_keys = {key for manifest in results.manifests for key in manifest.get("set_keys", [])}
    for axis in map(str, comparison.axes.columns):
        if axis in set_keys or axis == "hours":
            yield axis
        elif axis in results.families:
            options = (option for text in comparison.axes[axis] for option in typed_options(text))
            yield from (f"{axis}.{option}" for option in dict.fromkeys(options))


def _figures(
    results: Results,
    comparison: Comparison,
    table: pd.DataFrame,
    lines: list[str],
    axis: str,
    suffix: str,
) -> Iterator[Figure]:
    priced = [rows[rows["line"].isin(lines)] for rows in at_each_price(table)]
    rows = priced[0]

    def points_of(measure: str) -> pd.DataFrame:
        each = [pooled(results, comparison, own, measure) for own in priced]
        low, high = np.min([p["low"] for p in each], 0), np.max([p["high"] for p in each], 0)
        return each[0].assign(measure=measure, low=low, high=high)

    def figure(name: str, caption: str, labels: dict[str, str]) -> Figure:
        points = [points_of(measure) for measure in labels]
        chart = _draw(points, list(labels.values()), legend_title(comparison, "start", axis), axis)
        if rows["start"].nunique() > 1:
            caption += f" Each point is the mean over {rows['start'].nunique()} starts."
        if rows["x"].isna().any():
            caption += " A level line is a case that has no such value."
        if not rows["solved"].all():
            caption += " A point is missing where any of its cases has no schedule."
        data = pd.concat(points)[["line", "x", "measure", "value", "low", "high"]]
        return Figure(
            f"{name}-over-{axis}{suffix}", caption, chart.figure, data.rename(columns={"x": axis})
        )

    currency = "/".join(sorted(set(rows["currency"]) - {""}))
    caption = (
        "Expected cost per hour. Bars, often narrower than the marker, reach down to the bound."
    )
    if note := allowance_note(table):
        caption += f" {note}"
    yield figure("cost", caption, {"cost": f"Cost ({currency}/h)" if currency else "Cost per hour"})
    violated = [c for c in comparison.criteria if (rows[c + RATE_SUFFIX] > 0).any()]
    for first in range(0, len(violated), _PANELS_PER_FIGURE):
        labels = {
            c + RATE_SUFFIX: f"Violation rate of\n{shorten(c, 20)} (%)"
            for c in violated[first:][:_PANELS_PER_FIGURE]
        }
        yield figure(
            "violations", "The share of the horizon in which a criterion is violated.", labels
        )


def _draw(panels: list[pd.DataFrame], labels: list[str], title: str, axis: str) -> LineChart:
    lines = panels[0].drop_duplicates("line")
    chart = LineChart(list(lines["line"]), list(lines["look"]), title, len(panels))
    ends = [panels[0]["x"].min(), panels[0]["x"].max()]
    for axes, points, label in zip(chart.panels, panels, labels, strict=True):
        for line, style in zip(lines["line"], chart.looks, strict=True):
            own = points[points["line"] == line].sort_values("x").replace([np.inf, -np.inf], np.nan)
            if own["x"].isna().all():
                own = own.iloc[[0, 0]].assign(x=ends)
            axes.plot(own["x"], own["value"], **style, markersize=3.5, clip_on=False)
            axes.vlines(own["x"], own["low"], own["high"], color=style["color"], linewidth=0.8)
        axes.set_ylabel(label)
        if (points["measure"] != "cost").all():
            axes.set_ylim(bottom=0)
    unit = _UNIT_SUFFIX.search(axis)
    name = _UNIT_SUFFIX.sub("", axis, count=1)
    name = name if "." in name else name.replace("_", " ").capitalize()
    chart.panels[-1].set_xlabel(shorten(name, 48) + (f" ({_UNITS[unit[1]]})" if unit else ""))
    ticks = np.unique(panels[0]["x"].dropna())
    if len(ticks) > 1 and np.diff(ticks).min() > _CLOSEST_TICKS * np.ptp(ticks):
        chart.panels[-1].set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        chart.panels[-1].locator_params(axis="x", integer=bool((ticks % 1 == 0).all()))
    chart.figure.align_ylabels()
    return chart
