"""Run time by phase, grouped so that only comparable times stand side by side."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from bench_core.results import SCHEDULED, Comparison, Results

from ..blocks import Block
from ..row_chart import RowChart, value_column
from ..wording import Row, seconds

_SHADES = {"prepare_s": "1.0", "build_s": "0.78", "solve_s": "#0b4f7c", "audit_s": "0.55"}


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.reindex(columns=comparison.table.columns.union(list(_SHADES)))
    table["total_s"] = table[list(_SHADES)].sum(axis=1)
    table["drawn"] = table["solve_s"].notna() & table["status"].isin(SCHEDULED)
    caption = "Wall-clock time by phase. Preparation is near zero where it came from the cache."
    if (table["status"] == "time-limit").any():
        caption += " † Stopped at the time limit."
    if table.loc[table["drawn"], "timed_with"].nunique() > 1:
        table["heading"] = (table["setting"] + ", " + table["timed_with"]).str.strip(", ")
        caption += " Times compare only within one solver, strategy and machine."
    draw = partial(_draw, longest_s=table.loc[table["drawn"], "total_s"].max())
    data = table[["case", "label", "status", "timed_with", *_SHADES, "total_s"]]
    yield from RowChart("run-time", caption, draw, data, margin_in=0.62).pages(comparison, table)


def _draw(axes: Axes, rows: list[Row], longest_s: float) -> None:
    starts = np.zeros(len(rows))
    for phase, shade in _SHADES.items():
        ends = starts + np.nan_to_num([row[phase] for row in rows])
        boxes = [
            [(start, y - 0.32), (end, y - 0.32), (end, y + 0.32), (start, y + 0.32)]
            for start, end, y in zip(starts, ends, (row["y"] for row in rows), strict=True)
        ]
        name = phase.removesuffix("_s").capitalize()
        axes.add_collection(PolyCollection(boxes, fc=shade, ec="0.15", lw=0.4, label=name))
        starts = ends
    texts = ["†" * (row["status"] == "time-limit") + seconds(row["total_s"]) for row in rows]
    value_column(axes, rows, "Total", texts)
    axes.set_xlim(0, 1.02 * longest_s or 1)
    axes.set_xlabel("Run time (s)")
    axes.grid(axis="x")
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(_SHADES),
        handlelength=0.9,
        columnspacing=0.8,
        borderaxespad=0.1,
    )
