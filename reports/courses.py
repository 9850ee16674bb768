"""From values by node to values over time. Branches need not share their time steps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .lines import LineChart
from .wording import Row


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


def course_chart(
    rows: list[Row], title: str, data: pd.DataFrame, labels: Mapping[str, str]
) -> LineChart:
    """A line per row, and a panel per column of `data` that `labels` names."""
    chart = LineChart([r["label"] for r in rows], [r["look"] for r in rows], title, len(labels))
    for panel, (column, label) in enumerate(labels.items()):
        for line, row in enumerate(rows):
            course = data[data["case"] == row["case"]]
            hours = np.append(course["from_h"], course["to_h"].iloc[-1])
            chart.draw(
                panel, line, hours, np.append(course[column], course[column].iloc[-1]), steps=True
            )
        finite = data[column][np.isfinite(data[column])].to_numpy()
        bottom, top = finite.min(initial=0), finite.max(initial=0)
        span = top - bottom or 1
        chart.panels[panel].set(ylim=(bottom - 0.04 * span, bottom + 1.06 * span), ylabel=label)
    time_axis(chart.panels[-1], data)
    chart.figure.align_ylabels()
    return chart


def time_axis(axes: Axes, data: pd.DataFrame) -> None:
    axes.set_xlim(0, data["to_h"].max())
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10], integer=True))
    axes.set_xlabel("Time from the start (h)")
