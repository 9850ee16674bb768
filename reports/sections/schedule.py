"""Committed capacity and grid-forming share over time, as expectations over the tree."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure
from ..charts.courses import course_chart, over_instances, over_time, spread_note, time_axis
from ..charts.lines import MOST_LINES
from ..charts.rows import RowChart
from ..groups import group_rows, group_title, is_pooled, is_wanted, over_what, solved_cases
from ..wording import Row

_SHARE = "gfm_share_pct"
_QUANTITIES = {
    "committed_mw": "Committed capacity (MW)",
    _SHARE: "Grid-forming share (%)",
}
_MEANINGS = {
    "committed_mw": "Committed capacity is the rating of the machines that are on.",
    _SHARE: "The grid-forming share is the mean over the farms, weighted by rating.",
}
_EXPECTED = "On a tree, each time shows the expectation over its branches."
_MOST_VECTOR_CELLS = 5000


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not is_wanted(comparison, "schedule"):
        return
    rows, courses = [], []
    for row, cases in solved_cases(results, comparison):
        if own := [course for case in cases if (course := _course(results, case)) is not None]:
            rows.append(row)
            courses.append(over_instances(row, own))
    if not rows:
        return
    data = pd.concat(courses, ignore_index=True)
    # One that never moves, and is alike in all cases, shows nothing.
    quantities = [quantity for quantity in _QUANTITIES if data[quantity].round(6).nunique() > 1]
    if quantities and len(rows) <= MOST_LINES:
        labels = {quantity: _QUANTITIES[quantity].replace(" ", "\n", 1) for quantity in quantities}
        chart = course_chart(rows, group_title(comparison), data, labels)
        caption = " ".join([*(_MEANINGS[quantity] for quantity in quantities), _EXPECTED])
        yield Figure("schedule", caption + spread_note(comparison, len(rows)), chart.figure, data)
        return
    table = group_rows(results, comparison)
    mean = f" Each strip is the mean over {over_what(comparison)}." * is_pooled(comparison)
    for quantity in quantities:
        known = data.dropna(subset=quantity)
        known = known.drop(
            columns=[c for c in known if str(c).startswith(tuple(_QUANTITIES.keys() - {quantity}))]
        )
        table["drawn"] = table["group"].isin(known["group"])
        draw = partial(_strips, data=known, quantity=quantity)
        name = quantity.rpartition("_")[0].replace("_", "-")
        caption = f"{_MEANINGS[quantity]} {_EXPECTED}{mean}"
        yield from RowChart(name, caption, [draw], known, margin_in=0.95).pages(comparison, table)


def _course(results: Results, row: Row) -> pd.DataFrame | None:
    nodes, units = (results.case_table(row["case"], name) for name in ("nodes", "units"))
    if nodes is None or units is None:
        return None
    ratings_mw = results.details(row["case"]).get("system", {}).get("ratings_mw", {})
    rating_mw = units["unit"].map(ratings_mw).to_numpy(dtype=float)
    position = pd.Index(nodes["node"]).get_indexer(pd.Index(units["node"]))

    def total_mw(shares: pd.Series) -> np.ndarray:
        if shares.isna().all():
            return np.full(len(nodes), np.nan)
        return np.bincount(position, np.nan_to_num(rating_mw * shares.to_numpy(float)), len(nodes))

    shares = units["gfm_share"].where(units["kind"] == "farm")
    farms_mw = total_mw(shares.notna())
    by_node = {
        "committed_mw": total_mw(units["on"].where(units["kind"] == "machine")),
        _SHARE: 100 * total_mw(shares) / np.where(farms_mw > 0, farms_mw, np.nan),
    }
    return over_time(row, nodes, by_node)


def _strips(axes: Axes, rows: list[Row], data: pd.DataFrame, quantity: str) -> None:
    """A heat map, though not seaborn's, whose cells cannot differ in width as time steps do."""
    y_of = {row["group"]: row["y"] for row in rows}
    cells = data[data["group"].isin(y_of)]
    y = cells["group"].map(y_of).to_numpy(dtype=float)
    xs = cells[["from_h", "to_h", "to_h", "from_h"]].to_numpy()
    ys = y[:, None] + np.array([-0.42, -0.42, 0.42, 0.42])
    least, most = data[quantity].min(), data[quantity].max()
    strips = PolyCollection(
        list(np.dstack([xs, ys])),
        array=cells[quantity].to_numpy(),
        cmap=sns.color_palette("crest", as_cmap=True),
        clim=(least, most) if most > least else (0, most or 1),
        edgecolors="face",
        linewidths=0.1,
        rasterized=len(cells) > _MOST_VECTOR_CELLS,
    )
    axes.add_collection(strips)
    time_axis(axes, data)
    scale = axes.figure.colorbar(strips, ax=axes, location="top", aspect=40, pad=0.02)
    scale.set_label(_QUANTITIES[quantity])
