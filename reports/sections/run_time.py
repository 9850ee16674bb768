"""Run time by phase, grouped so that only comparable times stand side by side."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bench_core.results import SCHEDULED, Comparison, Results

from ..blocks import Block
from ..charts.rows import RowChart, value_column
from ..groups import group_rows, is_pooled, over_what
from ..wording import Row, seconds

_SHADES = {"prepare_s": "1.0", "build_s": "0.78", "solve_s": "#0b4f7c", "audit_s": "0.55"}


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    cases = comparison.table.reindex(columns=comparison.table.columns.union(list(_SHADES)))
    cases = cases.assign(total_s=cases[list(_SHADES)].sum(axis=1), group=comparison.groups)
    cases = cases[cases["solve_s"].notna() & cases["timed_status"].isin(SCHEDULED)]
    by_group, pooled = cases.groupby("group", sort=False), is_pooled(comparison)
    times = by_group[[*_SHADES, "total_s"]].mean().astype(float)
    times["timed_with"] = by_group["timed_with"].agg(lambda each: "; ".join(each.unique()))
    times[["least_s", "most_s"]] = by_group["total_s"].agg(["min", "max"])
    table = group_rows(results, comparison).drop(columns="solve_s").join(times, on="group")
    table["drawn"] = table["total_s"].notna()
    if table["drawn"].sum() < 2 and not comparison.figures:
        return
    caption = "Wall-clock time by phase. Preparation is near zero where it came from the cache."
    if pooled:
        caption += f" Bars are means over {over_what(comparison)}, and lines span the totals."
    if (cases["status"] == "time-limit").any():
        caption += " † Stopped at the time limit" + ", at least once" * pooled + "."
    if cases["timed_with"].nunique() > 1:
        table["heading"] = "" if pooled else table["timed_with"].fillna("")
        caption += " Times compare only within one solver, strategy and machine."
    draw = partial(_draw, longest_s=table["most_s"].max())
    names = ["case", "label", "status", "timed_with"]
    data = table[[*names, *_SHADES, "total_s", *["least_s", "most_s"] * pooled, "group"]]
    yield from RowChart("run-time", caption, [draw], data, margin_in=0.7).pages(comparison, table)


def _draw(axes: Axes, rows: list[Row], longest_s: float) -> None:
    y, starts = [row["y"] for row in rows], np.zeros(len(rows))
    for phase, shade in _SHADES.items():
        times = np.nan_to_num([row[phase] for row in rows])
        name = phase.removesuffix("_s").capitalize()
        axes.barh(y, times, 0.64, starts, color=shade, edgecolor="0.15", linewidth=0.4, label=name)
        starts = starts + times
    for row in (row for row in rows if row["least_s"] < row["most_s"]):
        axes.plot([row["least_s"], row["most_s"]], [row["y"]] * 2, "|-", color="#d55e00", lw=0.8)
    texts = ["†" * ("time-limit" in row["status"]) + seconds(row["total_s"]) for row in rows]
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
        borderaxespad=1.4,
    )
