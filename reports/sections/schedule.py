"""Committed capacity and grid-forming share over time, as expectations over the tree."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from bench_core.comparison import Comparison
from bench_core.runner.results import Results

from ..blocks import Block, Figure
from ..lines import MOST_LINES, LineChart
from ..row_chart import RowChart
from ..style import label_title, looks
from ..wording import Row

_QUANTITIES = {
    "committed_mw": "Committed capacity (MW)",
    "gfm_share_pct": "Grid-forming share (%)",
}
_MEANINGS = {
    "committed_mw": "Committed capacity is the rating of the machines that are on.",
    "gfm_share_pct": "The grid-forming share is the mean over the farms, weighted by rating.",
}
_EXPECTED = "On a tree, each time shows the expectation over its branches."
_TIME = "Time from the start (h)"
_MOST_VECTOR_CELLS = 5000


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(look=looks(results, comparison))
    courses = [_course(results, row) for row in table[table["solved"]].to_dict("records")]
    if not (found := [course for course in courses if course is not None]):
        return
    data = pd.concat(found, ignore_index=True)
    quantities = [quantity for quantity in _QUANTITIES if (data[quantity] > 0).any()]
    if quantities and len(found) <= MOST_LINES:
        rows = table[table["case"].isin(data["case"])].to_dict("records")
        yield _lines(rows, label_title(comparison), data, quantities)
        return
    for quantity in quantities:
        known = data.dropna(subset=quantity)
        known = known.drop(columns=[other for other in _QUANTITIES if other != quantity])
        table["drawn"] = table["case"].isin(known["case"])
        draw = partial(_strips, data=known, quantity=quantity)
        name = quantity.rpartition("_")[0]
        chart = RowChart(name, f"{_MEANINGS[quantity]} {_EXPECTED}", draw, known, margin_in=0.95)
        yield from chart.pages(comparison, table)


def _course(results: Results, row: Row) -> pd.DataFrame | None:
    """A row per interval of time. Branches need not share their time steps."""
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
        "gfm_share_pct": 100 * total_mw(shares) / np.where(farms_mw > 0, farms_mw, np.nan),
    }
    from_h = ((nodes["time"] - nodes["time"].min()) / pd.Timedelta(hours=1)).to_numpy(dtype=float)
    spans_h = np.round([from_h, from_h + nodes["duration_h"].to_numpy()], 6)
    edges_h = np.unique(spans_h)
    first, last = np.searchsorted(edges_h, spans_h)
    node = np.repeat(np.arange(len(nodes)), last - first)
    step = np.concatenate([np.arange(a, b) for a, b in zip(first, last, strict=True)])
    weight = nodes["probability"].to_numpy()[node]
    expected = {
        quantity: np.bincount(step, weight * values[node]) / np.bincount(step, weight)
        for quantity, values in by_node.items()
    }
    names = {"case": row["case"], "label": row["label"]}
    return pd.DataFrame({**names, "from_h": edges_h[:-1], "to_h": edges_h[1:], **expected})


def _lines(rows: list[Row], title: str, data: pd.DataFrame, quantities: list[str]) -> Figure:
    labels, styles = [row["label"] for row in rows], [row["look"] for row in rows]
    chart = LineChart(labels, styles, title, len(quantities))
    for panel, quantity in enumerate(quantities):
        for line, row in enumerate(rows):
            course = data[data["case"] == row["case"]]
            hours = np.append(course["from_h"], course["to_h"].iloc[-1])
            chart.draw(
                panel,
                line,
                hours,
                np.append(course[quantity], course[quantity].iloc[-1]),
                steps=True,
            )
        top = data[quantity].max() or 1
        chart.panels[panel].set(ylim=(-0.04 * top, 1.06 * top), ylabel=_QUANTITIES[quantity])
    _time_axis(chart.panels[-1], data)
    chart.figure.align_ylabels()
    caption = " ".join([*(_MEANINGS[quantity] for quantity in quantities), _EXPECTED])
    return Figure("schedule", caption, chart.figure, data)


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
        cmap=sns.color_palette("mako_r", as_cmap=True),
        clim=(least, most) if most > least else (0, most or 1),
        edgecolors="face",
        linewidths=0.1,
        rasterized=len(cells) > _MOST_VECTOR_CELLS,
    )
    axes.add_collection(strips)
    _time_axis(axes, data)
    scale = axes.figure.colorbar(strips, ax=axes, location="top", aspect=40, pad=0.02)
    scale.set_label(_QUANTITIES[quantity])


def _time_axis(axes: Axes, data: pd.DataFrame) -> None:
    axes.set_xlim(0, data["to_h"].max())
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10], integer=True))
    axes.set_xlabel(_TIME)
