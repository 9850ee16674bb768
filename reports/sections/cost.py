"""Cost above the baseline, with the interval that the bounds leave open."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.markers import CARETLEFT, CARETRIGHT

from bench_core.results import ABOVE, SPREAD, Comparison, Results, allowance_note

from ..blocks import Block
from ..charts.rows import RowChart, mark, signed_log_axis, value_column
from ..groups import group_rows, is_pooled, over_what
from ..style import GREY
from ..wording import Row, above_baseline

_ABOVE, _LOW, _HIGH = ABOVE
_LINEAR_PCT = 0.1
_NARROW_CHARACTERS = 20
_ARROWS = (CARETLEFT, CARETRIGHT)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = group_rows(results, comparison)
    table["drawn"] = table[_ABOVE].notna()
    if table["drawn"].sum() < 2:
        return
    logarithmic, pooled = _needs_log_axis(table[_ABOVE]), is_pooled(comparison)
    caption = "Cost above the baseline."
    caption += " Hollow markers are not safe." * (not table["safe"][table["drawn"]].all())
    if pooled:
        caption += (
            f" A marker is the total over {over_what(comparison)}, and its pale band runs from the "
            "least to the most of any one."
        )
    caption += " Bars, often narrower than the marker, span what the solver's bounds allow."
    values = table[[*ABOVE, *SPREAD]].to_numpy(dtype=float)
    if np.isinf(values).any():
        caption += " An arrow means no bound."
    if logarithmic:
        caption += f" The axis is linear within ±{_LINEAR_PCT}% and logarithmic beyond."
    if comparison.table["stored_allowance"].any():
        caption += f" {allowance_note(comparison.table)}"
    draw = partial(_draw, finite=values[np.isfinite(values)], logarithmic=logarithmic)
    names = ["case", "label", "status", "cost", "bound"]
    data = table[[*names, *ABOVE, "clean", "safe", *SPREAD * pooled, "group"]]
    wide = table["group"].map(len).max() > _NARROW_CHARACTERS
    yield from RowChart("cost", caption, [draw], data, wide=wide).pages(comparison, table)


def _needs_log_axis(above_pct: pd.Series) -> bool:
    """Whether a linear axis would hide a real difference under the baseline's marker."""
    sizes = above_pct.abs()[above_pct.abs() >= _LINEAR_PCT / 2]
    return bool(sizes.max() > 25 * sizes.min())


def _draw(axes: Axes, rows: list[Row], finite: np.ndarray, logarithmic: bool) -> None:
    low, high = finite.min(), finite.max()
    if logarithmic:
        left, right = min(2 * low, -_LINEAR_PCT / 2), max(2 * high, _LINEAR_PCT / 2)
        signed_log_axis(axes, _LINEAR_PCT, left, right)
    else:
        room = 0.06 * max(high - low, _LINEAR_PCT)
        left, right = low - room, high + room
        axes.set_xlim(left, right)
    axes.axvline(0, color=GREY, linewidth=0.6)
    for row in rows:
        ends = np.clip([row[_LOW], row[_HIGH]], left, right)
        colour = row["look"]["color"]
        axes.plot([row[end] for end in SPREAD], [row["y"]] * 2, color=colour, lw=6, alpha=0.25)
        axes.plot(ends, [row["y"]] * 2, color=colour, marker="|")
        for end, bound, arrow in zip(ends, (row[_LOW], row[_HIGH]), _ARROWS, strict=True):
            if math.isinf(bound):
                axes.plot([end], [row["y"]], color=colour, marker=arrow)
        mark(axes, row[_ABOVE], row, filled=row["safe"])
    texts = [above_baseline(row) for row in rows]
    end_pt = value_column(axes, rows, "%", texts)
    if not all(row["safe"] for row in rows):
        value_column(axes, rows, "Safe", ["yes" if row["safe"] else "no" for row in rows], end_pt)
    axes.set_xlabel(f"Cost above the baseline (%{', logarithmic' * logarithmic})")
    axes.grid(axis="x")
