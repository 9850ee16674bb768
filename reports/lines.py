"""Figures with a line per case, in panels that share one legend."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from bench_core.results import Comparison

from .style import look, new_figure
from .wording import joined, shorten

MOST_LINES = 7
_PANEL_IN = 1.4
_LEAST_IN = 2.1


class LineChart:
    def __init__(
        self,
        labels: list[str],
        looks: list[dict[str, Any]],
        title: str,
        panels: int,
        *,
        lines: bool = True,
    ) -> None:
        """Without `lines` there are markers alone, and each panel has its own horizontal axis."""
        labels = [shorten(label, 120) for label in labels]
        longest, several = max(map(len, labels)), len(labels) > 1
        columns = max(1, min(3, 56 // (longest + 8)))
        legend_in = 0.16 * (math.ceil(len(labels) / columns) + bool(title)) * several
        height_in = max(0.35 + (_PANEL_IN + 0.25 * (not lines)) * panels, _LEAST_IN)
        self.figure: Figure = new_figure(height_in + legend_in, wide=longest > 52)
        self.panels: list[Axes] = list(
            self.figure.subplots(panels, sharex=lines, squeeze=False)[:, 0]
        )
        in_greyscale = {(style["marker"], lines and style.get("linestyle")) for style in looks}
        distinct = len(in_greyscale) == len(looks)
        self.looks = looks if distinct else [look(index) for index in range(len(looks))]
        if not lines:
            # Hollow, so that markers which coincide all stay in sight.
            hollow = {"linestyle": "none", "markerfacecolor": "none"}
            self.looks = [style | hollow for style in self.looks]
        for axes in self.panels:
            axes.grid()
        if several:
            # The texts are set afterwards, since a legend drops a label that starts with `_`.
            handles = [Line2D([], [], **style, markersize=3.5) for style in self.looks]
            legend = self.figure.legend(
                handles, ["-"] * len(labels), loc="outside upper center", ncols=columns, title=title
            )
            for text, label in zip(legend.get_texts(), labels, strict=True):
                text.set_text(label)

    def draw(
        self,
        panel: int,
        line: int,
        x: ArrayLike,
        y: ArrayLike,
        *,
        steps: bool = False,
        logarithmic: bool = False,
    ) -> None:
        """Cases often coincide. Markers that take turns keep each of them in sight."""
        axes, style, x, y = self.panels[panel], self.looks[line], np.asarray(x), np.asarray(y)
        axes.plot(x, y, drawstyle="steps-post" if steps else "default", **style, markevery=[])
        along = (np.arange(4) + (line + 0.5) / len(self.looks)) / 4
        marked_x = x[-1] ** along if logarithmic else x[-1] * along
        marked_y = (
            y[np.searchsorted(x, marked_x, side="right") - 1]
            if steps
            else np.interp(marked_x, x, y)
        )
        markers: dict[str, Any] = style | {"linestyle": "none"}
        axes.plot(marked_x, marked_y, **markers, markersize=3.5, zorder=3)


def pooled_labels(comparison: Comparison, without: str = "") -> pd.Series:
    """By row, what sets it apart, less its start and the axis or `family.option` named."""
    axes = comparison.axes.drop(columns=["start", without], errors="ignore")
    family, _, option = without.partition(".")
    if option and family in axes:
        typed = rf":\s*{re.escape(option)}\s*=[^:]*"
        axes = axes.assign(**{family: axes[family].str.replace(typed, "", regex=True)})
    return joined(axes).replace("", comparison.table["system"].iloc[0])


def legend_title(comparison: Comparison, *without: str) -> str:
    """The axes that labels of bare values go by."""
    return shorten(", ".join(axis for axis in comparison.axes.columns if axis not in without), 60)
