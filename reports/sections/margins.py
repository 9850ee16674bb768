"""How far the hours are from each limit that has no figure of its own, a plugin's among them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from bench_core.results import (
    BUILT_IN_CRITERIA,
    RATE_SUFFIX,
    TOLERANCE,
    Comparison,
    Results,
    deciding_criteria,
    stand_in_notes,
)

from ..blocks import Block
from ..caveats import is_partial
from ..charts.rows import RowChart, value_column
from ..groups import audited, group_rows, is_pooled, is_wanted, over_what, solved_cases
from ..style import GREY, LIMIT
from ..wording import NOT_ASSESSED, Row, number, shorten

_WITH_OWN_FIGURE = ("nadir", "gscr", "simulated_nadir", "small_signal")
_COLUMNS = ["node", "hours", "value", "limit", "margin"]
_BINS = 24
_FARTHEST = 3.0
_SHADES = ("#c3dbee", "#08306b")
_CAPTION = (
    "How far the hours are from each limit, in the limit's own unit; the shaded side is beyond it. "
    "The darker a cell, the more hours it holds, weighted by probability. An arrow stands for "
    "hours off the scale."
)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not is_wanted(comparison, "margins"):
        return
    groups = list(solved_cases(results, comparison))
    found = {
        criterion: pd.concat(parts, ignore_index=True)
        for criterion in comparison.criteria
        if _belongs(comparison, criterion)
        if (parts := [*_margins(results, comparison, groups, criterion)])
    }
    if not found:
        return
    caption = _CAPTION + f" All {over_what(comparison)} count." * is_pooled(comparison)
    caption += " A replay's are the hours replayed." * is_partial(comparison, list(found))
    caption = " ".join([caption, *stand_in_notes(comparison)])
    facets = [partial(_draw, data=own, title=_title(comparison, c)) for c, own in found.items()]
    table = group_rows(results, comparison)
    chart = RowChart("margins", caption, facets, pd.concat(found.values()), margin_in=0.85)
    yield from chart.pages(comparison, table.assign(drawn=table["solved"]))


def _belongs(comparison: Comparison, criterion: str) -> bool:
    """Those that are judged do, and a plugin's. A sound schedule's margin is only rounding."""
    if criterion == "schedule":
        return bool((comparison.table[criterion + RATE_SUFFIX] > 0).any())
    is_judged = criterion in comparison.judged_on and criterion not in _WITH_OWN_FIGURE
    return is_judged or criterion not in BUILT_IN_CRITERIA


def _margins(
    results: Results, comparison: Comparison, groups: list[tuple[Row, list[Row]]], criterion: str
) -> Iterator[pd.DataFrame]:
    """A table for each case that the criterion assessed, unless another stands in for it there."""
    for row, cases in groups:
        for case in cases:
            # A node that a simulator could not replay has a row, but no margin.
            nodes = audited(results, case, criterion).reindex(columns=_COLUMNS)
            nodes = nodes.dropna(subset="margin")
            if len(nodes) and criterion not in deciding_criteria(case, comparison.stand_ins):
                names = {"case": case["case"], "label": case["label"], "group": row["group"]}
                numbers = dict(nodes.items()) | {"distance": _distance(nodes)}
                yield pd.DataFrame(names | {"criterion": criterion} | numbers)


def _distance(nodes: pd.DataFrame) -> pd.Series:
    """From the value to the limit. It is negative just where the audit finds a violation."""
    margin, size = nodes["margin"], (nodes["value"] - nodes["limit"]).abs()
    # A criterion may fail a node whose value is no number, or is at the limit, for its own reason.
    beyond = -size.where(size > 0, np.inf)
    return beyond.where(margin < -TOLERANCE, size.where(margin > 0, 0.0).fillna(np.inf))


def _title(comparison: Comparison, criterion: str) -> str:
    word, unit = comparison.limits.word(criterion), comparison.limits.about[criterion].unit
    title = shorten(word, 24) + f" ({shorten(unit, 12)})" * bool(unit)
    if criterion in comparison.stand_ins:
        return f"{title}\nin place of {comparison.limits.word(comparison.stand_ins[criterion])}"
    return title + "\nnot part of the verdict" * (criterion not in comparison.judged_on)


def _edges(data: pd.DataFrame) -> np.ndarray:
    """The edges of the cells. Zero is one, so that no cell holds both safe hours and violations."""
    finite = data["distance"][np.isfinite(data["distance"])].to_numpy()
    usual = np.nanmax([data["limit"].abs().max(), np.median(np.abs(finite)) if len(finite) else 0])
    usual = usual if TOLERANCE < usual < np.inf else 1.0
    # One collapse must not squeeze all the other hours into a single cell.
    near = finite.clip(-_FARTHEST * usual, _FARTHEST * usual)
    low, high = near.min(initial=0), near.max(initial=0)
    high = high if high - low > TOLERANCE * usual else usual
    width = (high - low) / _BINS
    return width * np.arange(np.floor(low / width) - 2, np.floor(high / width) + 4)


def _draw(axes: Axes, rows: list[Row], data: pd.DataFrame, title: str) -> None:
    edges, y_of = _edges(data), {row["group"]: row["y"] for row in rows}
    data = data[data["group"].isin(y_of)]
    y, by_group = data["group"].map(y_of), data.groupby("group")
    # The outermost cells are for what is off the scale.
    is_below, is_above = data["distance"] < edges[1], data["distance"] >= edges[-2]
    x = data["distance"].mask(is_below, edges[:2].mean()).mask(is_above, edges[-2:].mean())
    if len(data):
        sns.histplot(
            x=x,
            y=y,
            weights=data["hours"] / by_group["hours"].transform("sum"),
            bins=(edges, [at + side for at in y_of.values() for side in (-0.36, 0.36)]),
            vmin=0,
            vmax=1,
            cmap=sns.blend_palette(_SHADES, as_cmap=True),
            ax=axes,
        )
    for arrow, is_off in (("<", is_below), (">", is_above)):
        axes.plot(x[is_off], y[is_off], arrow, color="white", markeredgecolor=GREY, markersize=4)
    axes.axvspan(edges[0], 0, color="0.94", linewidth=0, zorder=0)
    axes.axvline(0, **LIMIT)
    least = by_group["distance"].min().map(lambda value: number(value, ".3g"))
    value_column(axes, rows, "Least", [least.get(row["group"], NOT_ASSESSED) for row in rows])
    axes.set(xlim=edges[[0, -1]], title=title, xlabel="Margin", ylabel="")
    axes.locator_params(axis="x", nbins=4)
