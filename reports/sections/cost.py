"""Cost above the baseline, with the interval that the bounds leave open."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.markers import CARETLEFT, CARETRIGHT

from bench_core.results import Comparison, Results, allowance_note

from ..blocks import Block
from ..row_chart import RowChart, mark, signed_log_axis, value_column
from ..style import GREY, looks
from ..wording import Row, number

_ABOVE, _LOW, _HIGH = "above_baseline_pct", "above_baseline_low_pct", "above_baseline_high_pct"
_LINEAR_PCT = 0.1
_ARROWS = (CARETLEFT, CARETRIGHT)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    table = comparison.table.assign(look=looks(results, comparison))
    table["drawn"] = table[_ABOVE].notna()
    if not table.loc[table["drawn"], "setting"].duplicated().any():
        return
    logarithmic = _needs_log_axis(table[_ABOVE])
    caption = (
        "Cost above the baseline. Bars, which can be narrower than the marker, span what the "
        "bounds allow; an arrow means no bound. Hollow markers are cases without a clean audit."
    )
    if logarithmic:
        caption += f" The axis is linear within ±{_LINEAR_PCT}% and logarithmic beyond."
    if table["stored_allowance"].any():
        caption += f" {allowance_note(table)}"
    values = table[[_ABOVE, _LOW, _HIGH]].to_numpy(dtype=float)
    draw = partial(_draw, finite=values[np.isfinite(values)], logarithmic=logarithmic)
    data = table[["case", "label", "status", "cost", "bound", _ABOVE, _LOW, _HIGH, "clean"]]
    yield from RowChart("cost", caption, draw, data).pages(comparison, table)


def _needs_log_axis(above_pct: pd.Series) -> bool:
    """Whether a linear axis would hide a real difference under the baseline's marker."""
    sizes = above_pct.abs()[above_pct.abs() >= _LINEAR_PCT / 2]
    return bool(sizes.max() > 80 * sizes.min())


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
        axes.plot(ends, [row["y"]] * 2, color=colour, marker="|")
        for end, bound, arrow in zip(ends, (row[_LOW], row[_HIGH]), _ARROWS, strict=True):
            if math.isinf(bound):
                axes.plot([end], [row["y"]], color=colour, marker=arrow)
        mark(axes, row[_ABOVE], row, filled=row["clean"])
    texts = ["baseline" if row["baseline"] else number(row[_ABOVE], "+.2f") for row in rows]
    value_column(axes, rows, "%", texts)
    axes.set_xlabel("Cost above the baseline (%)")
    axes.grid(axis="x")
