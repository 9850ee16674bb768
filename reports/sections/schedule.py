"""Committed capacity and grid-forming share over time, as expectations over the tree."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure
from ..courses import course_chart, over_time, time_axis
from ..lines import MOST_LINES
from ..row_chart import RowChart
from ..style import label_title, looks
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
    table = comparison.table.assign(look=looks(results, comparison))
    courses = [_course(results, row) for row in table[table["solved"]].to_dict("records")]
    if not (found := [course for course in courses if course is not None]):
        return
    data = pd.concat(found, ignore_index=True)
    quantities = [quantity for quantity in _QUANTITIES if (data[quantity] > 0).any()]
    by_instance = (
        data[_SHARE].round(6).groupby(data["case"].map(table.set_index("case")["setting"]))
    )
    if len(found) > MOST_LINES and not (by_instance.nunique() > 1).any():
        quantities = [quantity for quantity in quantities if quantity != _SHARE]
    if quantities and len(found) <= MOST_LINES:
        rows = table[table["case"].isin(data["case"])].to_dict("records")
        labels = {quantity: _QUANTITIES[quantity] for quantity in quantities}
        chart = course_chart(rows, label_title(comparison), data, labels)
        caption = " ".join([*(_MEANINGS[quantity] for quantity in quantities), _EXPECTED])
        yield Figure("schedule", caption, chart.figure, data)
        return
    for quantity in quantities:
        known = data.dropna(subset=quantity)
        known = known.drop(columns=[other for other in _QUANTITIES if other != quantity])
        table["drawn"] = table["case"].isin(known["case"])
        draw = partial(_strips, data=known, quantity=quantity)
        name = quantity.rpartition("_")[0]
        strips = RowChart(name, f"{_MEANINGS[quantity]} {_EXPECTED}", draw, known, margin_in=0.95)
        yield from strips.pages(comparison, table)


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
    y_of = {row["case"]: row["y"] for row in rows}
    cells = data[data["case"].isin(y_of)]
    y = cells["case"].map(y_of).to_numpy(dtype=float)
    xs = cells[["from_h", "to_h", "to_h", "from_h"]].to_numpy()
    ys = y[:, None] + np.array([-0.42, -0.42, 0.42, 0.42])
    least, most = data[quantity].min(), data[quantity].max()
    strips = PolyCollection(
        list(np.dstack([xs, ys])),
        array=cells[quantity].to_numpy(),
        cmap="YlGnBu",
        clim=(least, most) if most > least else (0, most or 1),
        edgecolors="face",
        linewidths=0.1,
        rasterized=len(cells) > _MOST_VECTOR_CELLS,
    )
    axes.add_collection(strips)
    time_axis(axes, data)
    scale = axes.figure.colorbar(strips, ax=axes, location="top", aspect=40, pad=0.02)
    scale.set_label(_QUANTITIES[quantity])
