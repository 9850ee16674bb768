"""Overpayment against time. Names stand in a column beside the plot, so that none hides another."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy.optimize import isotonic_regression

from bench_core.results import ScoreSheet

from ..blocks import Figure
from ..charts.rows import signed_log_axis
from ..style import GREY, LIMIT, new_figure
from ..wording import Row, number, shorten
from . import words

_LINEAR = 0.01
_MOST_NAMES = 24
_LONGEST_NAME, _NARROW_NAME = 48, 24
_LINE_IN, _MARGIN_IN, _LEAST_LINES = 0.155, 0.5, 13
_BUILT_IN: dict[str, Any] = {"color": "C0", "marker": "o", "zorder": 3}
_ENTERED: dict[str, Any] = {"color": "C3", "marker": "D", "markersize": 5.5, "zorder": 4}
_LEADER = {"arrowstyle": "-", "linewidth": 0.4, "relpos": (0, 0.5)}
_COLUMNS = ["group", "entrant", "rank", "verdict", "overpayment", "time_multiple", "entered"]
READING = (
    "Filled marks are ranked, and the lower left is best. Hollow marks are not ranked. The "
    f"vertical axis is logarithmic beyond {_LINEAR:g} from zero."
)


def group_figure(sheet: ScoreSheet) -> Iterator[Figure]:
    if (points := _points(sheet)).empty:
        return
    is_wide = points["name"].map(len).max() > _NARROW_NAME
    figure = new_figure(_height_in(points), is_wide)
    _draw(figure.add_subplot(), sheet, points)
    notes = {
        f"Overpayment against time in {words.source(sheet)}. {READING}": True,
        "Diamonds were entered.": points["entered"].any(),
        "A dotted line has no time, and its name is in italics if it is not ranked.": points[
            "time_multiple"
        ]
        .isna()
        .any(),
        "Entrants that lack a schedule are left out.": len(points) < len(sheet.rows),
        f"Only {_MOST_NAMES} are named.": not points["is_named"].all(),
    }
    caption = " ".join(note for note, applies in notes.items() if applies)
    yield Figure(f"board {words.name_of(sheet)} time", caption, figure, points[_COLUMNS])


def all_groups_figure(sheets: Sequence[ScoreSheet]) -> matplotlib.figure.Figure:
    """A panel for each group."""
    across, points = min(len(sheets), 2), [*map(_points, sheets)]
    heights = [max(map(_height_in, points[i : i + across])) for i in range(0, len(sheets), across)]
    figure = new_figure(sum(heights) + 0.2 * len(heights), wide=across > 1)
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    for place, (sheet, own) in enumerate(zip(sheets, points, strict=True)):
        axes = figure.add_subplot(grid[place])
        axes.set_title(words.name_of(sheet), loc="left", fontweight="bold")
        _draw(axes, sheet, own)
    return figure


def _points(sheet: ScoreSheet) -> pd.DataFrame:
    """Those that have a cost, from the cheapest. The entered and the best are the first named."""
    names = [shorten(name, _LONGEST_NAME) for name in words.short_names(sheet)]
    table = sheet.rows.assign(name=names)[np.isfinite(sheet.rows["overpayment"])]
    named = table.sort_values("entered", ascending=False, kind="stable").index[:_MOST_NAMES]
    table = table.assign(is_named=table.index.isin(named))
    return table.sort_values(["overpayment", "time_multiple"], kind="stable")


def _height_in(points: pd.DataFrame) -> float:
    return _MARGIN_IN + _LINE_IN * max(points["is_named"].sum(), _LEAST_LINES)


def _draw(axes: Axes, sheet: ScoreSheet, points: pd.DataFrame) -> None:
    times = [1.0, *points["time_multiple"].dropna()]
    _time_axis(axes, min(times) / 1.6, max(times) * 1.6)
    low, high = points["overpayment"].min(), points["overpayment"].max()
    low, high = min(1.6 * low, -0.25 * _LINEAR), max(1.6 * high, 1.1 * _LINEAR)
    signed_log_axis(axes, _LINEAR, low, high, "y")
    reference = sheet.group.terms.reference
    axes.set(xlabel=f"Time, as a multiple of that of {reference}", ylabel="Overpayment")
    axes.axhline(0, **LIMIT, zorder=1)
    rows = points.to_dict("records")
    for row in rows:
        look = _ENTERED if row["entered"] else _BUILT_IN
        if math.isnan(row["time_multiple"]):
            axes.axhline(row["overpayment"], color=look["color"], linestyle=":")
        else:
            hollow: dict[str, Any] = {} if pd.notna(row["rank"]) else {"markerfacecolor": "white"}
            axes.plot(row["time_multiple"], row["overpayment"], **look | hollow)
    _name(axes, [row for row in rows if row["is_named"]])


def _time_axis(axes: Axes, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 100 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, "g")))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _name(axes: Axes, rows: list[Row]) -> None:
    """A line leads from each mark to its name."""
    to_axes = axes.transScale + axes.transLimits
    wanted = [to_axes.transform((1, row["overpayment"]))[1] for row in rows]
    step, times = 1 / max(len(rows), _LEAST_LINES), np.array([row["time_multiple"] for row in rows])
    for row, own, y in zip(rows, wanted, _spread(wanted, step), strict=True):
        # A level line would run through the slower marks of equal overpayment, so it bends.
        is_level = np.abs(np.array([*wanted, y]) - own) < step / 4
        bend = 0.1 * (is_level[-1] and (is_level[:-1] & (times > row["time_multiple"])).any())
        has_time = not math.isnan(row["time_multiple"])
        is_ranked = pd.notna(row["rank"])
        colour = _ENTERED["color"] if row["entered"] else "0.7"
        axes.annotate(
            row["name"],
            (row["time_multiple"] if has_time else axes.get_xlim()[1], row["overpayment"]),
            xytext=(1.06, y),
            textcoords="axes fraction",
            va="center",
            color="0" if is_ranked else GREY,
            fontweight="bold" if row["entered"] else "normal",
            style="normal" if is_ranked else "italic",
            arrowprops=_LEADER | {"color": colour, "connectionstyle": f"arc3,rad={bend}"},
            annotation_clip=False,
            zorder=2,
        )


def _spread(wanted: list[float], step: float) -> np.ndarray:
    """The heights from 0 to 1 that are nearest to these rising ones, and at least `step` apart."""
    if not wanted:
        return np.array([])
    steps = step * np.arange(len(wanted))
    bases = isotonic_regression(np.array(wanted) - steps).x
    return np.asarray(np.clip(bases, step / 2, 1 - step / 2 - steps[-1]) + steps)
