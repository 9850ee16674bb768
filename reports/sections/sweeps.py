"""Cost and violation rates along a numeric axis: a system field, or a formulation's option."""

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
    with_counted_rates,
)

from ..blocks import Block, Figure
from ..caveats import whose_rates
from ..charts.lines import MOST_LINES, LineChart, legend_title, line_labels
from ..groups import even_parts, is_wanted, looks
from ..wording import currencies, number, shorten

_LEAST_POINTS = 3
_MOST_PAGES = 3
_CLOSEST_TICKS = 0.08
_PANELS_PER_FIGURE = 3
_COLUMNS = ["line", "x", "measure", "value", "low", "high", "least", "most"]


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not is_wanted(comparison, "cost-over", "violations-over"):
        return
    table = comparison.table.assign(
        look=looks(results, comparison), currency=currencies(results, comparison)
    )
    table = with_counted_rates(table, comparison.judged_on)
    table = table[table["status"] != "not-run"]
    if not table["solved"].any():
        return
    for axis in _candidates(results, comparison):
        x = pd.Series([axis_value(axis, row) for row in table.to_dict("records")], table.index)
        if x.nunique() < (2 if comparison.figures else _LEAST_POINTS):
            continue
        rows = table.assign(x=x, line=line_labels(comparison, without=axis))
        pages = even_parts(list(rows["line"].unique()), MOST_LINES)
        for count, page in enumerate(pages if len(pages) <= _MOST_PAGES else (), start=1):
            suffix = f"-{count}" if len(pages) > 1 else ""
            yield from _figures(results, comparison, rows, list(page), axis, suffix)


def _candidates(results: Results, comparison: Comparison) -> Iterator[str]:
    for axis in map(str, comparison.axes.columns):
        if axis in results._set_keys or axis == "hours":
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
    rows, x_title = priced[0], comparison.words.axis_title(axis)
    starts = rows["start"].nunique()

    def points_of(measure: str) -> pd.DataFrame:
        each = [pooled(results, comparison, own, measure) for own in priced]
        low, high = np.min([p["low"] for p in each], 0), np.max([p["high"] for p in each], 0)
        points = each[0].assign(measure=measure, low=low, high=high)
        if measure == "cost" or starts == 1:
            return points
        return _with_spread(points, rows, 100 * rows[measure])

    def figure(name: str, caption: str, panels: dict[str, pd.DataFrame]) -> Figure:
        chart = _draw([*panels.values()], [*panels], legend_title(comparison, axis), x_title)
        if starts > 1:
            caption += f" Each point is the mean over {starts} days"
            has_band = any("least" in points for points in panels.values())
            caption += ", and a band runs from the least day to the most." if has_band else "."
        if rows["x"].isna().any():
            caption += " A level line is a case that has no such value."
        if not rows["solved"].all():
            caption += " A point is missing where any of its cases has no schedule."
        data = pd.concat(panels.values()).filter(_COLUMNS).rename(columns={"x": axis})
        return Figure(f"{name}-over-{axis}{suffix}", caption, chart.figure, data)

    currency = "/".join(sorted(set(rows["currency"]) - {""}))
    caption = (
        "Expected cost per hour. Bars, often narrower than the marker, reach down to the bound."
    )
    if note := allowance_note(table):
        caption += f" {note}"
    costs = points_of("cost")
    panels = {f"Cost ({currency}/h)" if currency else "Cost per hour": costs}
    if len(lines) > 1 or starts > 1:
        panels |= _relative(costs, rows, has_spread=starts > 1)
    yield figure("cost", caption, panels)
    violated = [c for c in comparison.judged_on if (rows[c + RATE_SUFFIX] > 0).any()]
    if comparison.figures and not violated:
        violated = [c for c in comparison.criteria if (rows[c + RATE_SUFFIX] > 0).any()]
    for first in range(0, len(violated), _PANELS_PER_FIGURE):
        own, word = violated[first:][:_PANELS_PER_FIGURE], comparison.limits.word
        panels = {
            f"Hours past the\n{shorten(word(c), 20)} limit (%)": points_of(c + RATE_SUFFIX)
            for c in own
        }
        caption = "The share of the hours in which a limit is broken."
        yield figure("violations", caption + whose_rates(comparison, own), panels)


def _relative(
    costs: pd.DataFrame, rows: pd.DataFrame, *, has_spread: bool
) -> dict[str, pd.DataFrame]:
    """A panel that sets lines apart which the cost itself would not, and days side by side.

    It is against the cheapest line at each point. A lone line is against its own cheapest point.
    """
    usable = costs[np.isfinite(costs["value"]) & (costs["value"] > 0)]
    swept = usable.dropna(subset="x")
    if swept.empty:
        return {}
    hourly = (rows["cost"] / rows["hours"]).where(rows["solved"])
    is_level = len(swept) < len(usable)
    if is_level or swept["line"].nunique() == 1:
        cheapest = usable.loc[usable["value"].idxmin()]
        is_base = (rows["line"] == cheapest["line"]) & (
            rows["x"].fillna(np.inf) == np.nan_to_num(cheapest["x"], nan=np.inf, posinf=np.inf)
        )
        base, by = pd.Series(cheapest["value"], costs.index), [rows["start"]]
        label = "Above the\ncheapest point (%)"
    else:
        whole = swept.groupby("line", sort=False)["value"].agg(["size", "sum"])
        line = whole[whole["size"] == whole["size"].max()]["sum"].idxmin()
        is_base, by = rows["line"] == line, [rows["start"], rows["x"]]
        base = costs["x"].map(swept[swept["line"] == line].groupby("x")["value"].first())
        label = "Above the\ncheapest line (%)"
    ends = {end: 100 * (costs[end] / base - 1) for end in ("value", "low", "high")}
    points = costs.assign(**ends, measure="cost_above_pct")
    if has_spread:
        of_base = hourly.where(is_base & (hourly > 0)).groupby(by).transform("first")
        points = _with_spread(points, rows, 100 * (hourly / of_base - 1))
    return {label: points}


def _with_spread(points: pd.DataFrame, rows: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """With the `least` and the `most` of each point's days. A point has its first row's index."""
    days = values.astype(float).groupby([rows["line"], rows["x"].fillna(np.inf)])
    is_known = np.isfinite(points["value"])
    ends = {"least": days.transform("min"), "most": days.transform("max")}
    return points.assign(**{name: x.loc[points.index].where(is_known) for name, x in ends.items()})


def _draw(panels: list[pd.DataFrame], labels: list[str], title: str, x_title: str) -> LineChart:
    lines = panels[0].drop_duplicates("line")
    chart = LineChart(list(lines["line"]), list(lines["look"]), title, len(panels))
    ends = [panels[0]["x"].min(), panels[0]["x"].max()]
    for axes, points, label in zip(chart.panels, panels, labels, strict=True):
        for place, (line, style) in enumerate(zip(lines["line"], chart.looks, strict=True)):
            own = points[points["line"] == line].sort_values("x").replace([np.inf, -np.inf], np.nan)
            if own["x"].isna().all():
                own, style = own.iloc[[0, 0]].assign(x=ends), style | {"marker": ""}
            size = 3.2 + 2.6 * (len(lines) - 1 - place) / max(len(lines), 3)
            axes.plot(own["x"], own["value"], **style, markersize=size, clip_on=False)
            axes.vlines(own["x"], own["low"], own["high"], color=style["color"], linewidth=0.8)
            if "least" in own:
                band = {"color": style["color"], "alpha": 0.14, "linewidth": 0}
                axes.fill_between(own["x"], own["least"], own["most"], **band)
        axes.set_ylabel(label)
        if points["measure"].str.endswith(RATE_SUFFIX).all():
            axes.set_ylim(bottom=0)
        else:
            axes.yaxis.set_major_formatter(lambda value, _: number(round(value, 9), ",.10g"))
    chart.panels[-1].set_xlabel(shorten(x_title, 60))
    ticks = np.unique(panels[0]["x"].dropna())
    if len(ticks) > 1 and np.diff(ticks).min() > _CLOSEST_TICKS * np.ptp(ticks):
        chart.panels[-1].set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        chart.panels[-1].locator_params(axis="x", integer=bool((ticks % 1 == 0).all()))
    chart.figure.align_ylabels()
    return chart
