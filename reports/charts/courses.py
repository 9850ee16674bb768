"""From values by node to values over time. Branches need not share their time steps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bench_core.results import Comparison

from ..groups import is_pooled, over_what
from ..wording import Row
from .lines import LineChart

MOST_BANDS = 4


def over_time(
    row: Row, nodes: pd.DataFrame, by_node: Mapping[str, np.ndarray], *, least: bool = False
) -> pd.DataFrame:
    """A row per interval of time, with the expectation over its branches, or the least."""
    from_h = ((nodes["time"] - nodes["time"].min()) / pd.Timedelta(hours=1)).to_numpy(dtype=float)
    spans_h = np.round([from_h, from_h + nodes["duration_h"].to_numpy()], 6)
    edges_h = np.unique(spans_h)
    first, last = np.searchsorted(edges_h, spans_h)
    node = np.repeat(np.arange(len(nodes)), last - first)
    step = np.concatenate([np.arange(a, b) for a, b in zip(first, last, strict=True)])
    weight = nodes["probability"].to_numpy()[node]

    def combined(values: np.ndarray) -> np.ndarray:
        if least:
            return pd.Series(values[node]).groupby(step).min().to_numpy()
        return np.bincount(step, weight * values[node]) / np.bincount(step, weight)

    columns = {
        "case": row["case"],
        "label": row["label"],
        "from_h": edges_h[:-1],
        "to_h": edges_h[1:],
    }
    return pd.DataFrame(columns | {name: combined(values) for name, values in by_node.items()})


def over_instances(row: Row, courses: list[pd.DataFrame], *, median: bool = False) -> pd.DataFrame:
    """A group's course: the mean of its cases' at each time, with their `_least` and `_most`."""
    if len(courses) == 1:
        return courses[0].assign(group=row["group"])
    edges_h = np.unique(
        np.concatenate([course[["from_h", "to_h"]].to_numpy().ravel() for course in courses])
    )
    pooled = {"case": "", "label": row["label"], "from_h": edges_h[:-1], "to_h": edges_h[1:]}
    steps = [np.searchsorted(course["to_h"], edges_h[1:]) for course in courses]
    for column in courses[0].columns.drop(list(pooled)):
        each = pd.DataFrame(
            np.append(course[column].to_numpy(float), np.nan)[step]
            for course, step in zip(courses, steps, strict=True)
        )
        pooled[column] = each.quantile(0.5, interpolation="lower") if median else each.mean()
        pooled |= {f"{column}_least": each.min(), f"{column}_most": each.max()}
    return pd.DataFrame(pooled).assign(group=row["group"])


def spread_note(comparison: Comparison, lines: int) -> str:
    if not is_pooled(comparison):
        return ""
    band = ", and each band their range" * (lines <= MOST_BANDS)
    return f" Each line is the mean over {over_what(comparison)}{band}."


def course_chart(
    rows: list[Row], title: str, data: pd.DataFrame, labels: Mapping[str, str]
) -> LineChart:
    """A line per group, and a panel per column of `data` that `labels` names."""
    chart = LineChart([r["group"] for r in rows], [r["look"] for r in rows], title, len(labels))
    for panel, (column, label) in enumerate(labels.items()):
        ends = [f"{column}_least", f"{column}_most"]
        has_band = ends[0] in data and len(rows) <= MOST_BANDS
        columns, axes = [column, *ends * has_band], chart.panels[panel]
        for line, row in enumerate(rows):
            course = data[data["group"] == row["group"]]
            hours = np.append(course["from_h"], course["to_h"].iloc[-1])
            values, *band = np.vstack([course[columns], course[columns][-1:]]).T
            chart.draw(panel, line, hours, values, steps=True)
            if band:
                colour = chart.looks[line]["color"]
                axes.fill_between(
                    hours, band[0], band[1], step="post", color=colour, alpha=0.14, linewidth=0
                )
        shown = data[columns].to_numpy(dtype=float)
        bottom, top = (end(shown, initial=0, where=np.isfinite(shown)) for end in (np.min, np.max))
        span = top - bottom or 1
        axes.set(ylim=(bottom - 0.04 * span, bottom + 1.06 * span), ylabel=label)
    time_axis(chart.panels[-1], data)
    chart.figure.align_ylabels()
    return chart


def time_axis(axes: Axes, data: pd.DataFrame) -> None:
    axes.set_xlim(0, data["to_h"].max())
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10], integer=True))
    axes.set_xlabel("Time from the start (h)")
