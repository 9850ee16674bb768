"""Figures with a line per case, in panels that share one legend."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from bench_core.results import Comparison

from ..style import look, new_figure
from ..wording import shorten

MOST_LINES = 7
_PANEL_IN = 1.4
_LEAST_IN = 2.1
_WIDEST_PT = 2.6
_DASHES_PT = {"--": (4, 2), "-.": (5.5, 1.8, 1.2, 1.8), ":": (1.2, 1.8)}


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
        columns = _legend_columns(labels)
        legend_in = 0.16 * (math.ceil(len(labels) / columns) + bool(title)) * several
        height_in = max(0.35 + (_PANEL_IN + 0.25 * (not lines)) * panels, _LEAST_IN)
        self.figure: Figure = new_figure(height_in + legend_in, wide=longest > 52)
        self.panels: list[Axes] = list(
            self.figure.subplots(panels, sharex=lines, squeeze=False)[:, 0]
        )
        in_greyscale = {(style["marker"], lines and style.get("linestyle")) for style in looks}
        distinct = len(in_greyscale) == len(looks)
        self.looks = looks if distinct else [look(index) for index in range(len(looks))]
        if lines and several:
            # Each is thinner than the one under it, so that lines which coincide all stay in sight.
            widths = np.linspace(min(0.8 + 0.55 * (len(looks) - 1), _WIDEST_PT), 0.8, len(looks))
            self.looks = [
                style | {"linewidth": width, "linestyle": _dashes(style["linestyle"], width)}
                for style, width in zip(self.looks, widths.tolist(), strict=True)
            ]
        if not lines:
            # Hollow, so that markers which coincide all stay in sight.
            hollow = {"linestyle": "none", "markerfacecolor": "none"}
            self.looks = [style | hollow for style in self.looks]
        for axes in self.panels:
            axes.grid()
        if several:
            handles = [Line2D([], [], **style, markersize=4) for style in self.looks]
            add_legend(self.figure, handles, labels, title)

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
        axes.plot(marked_x, marked_y, **markers, markersize=4.2, mec="white", mew=0.4, zorder=3)


def add_legend(figure: Figure, handles: list[Any], labels: list[str], title: str) -> None:
    # The texts are set afterwards, since a legend drops a label that starts with `_`.
    blanks, columns = ["-"] * len(labels), _legend_columns(labels)
    legend = figure.legend(handles, blanks, loc="outside upper center", ncols=columns, title=title)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _legend_columns(labels: list[str]) -> int:
    most = max(1, min(4, 60 // (max(map(len, labels)) + 8)))
    return math.ceil(len(labels) / math.ceil(len(labels) / most))


def _dashes(style: str, width_pt: float) -> Any:
    """The dashes keep their length at any width of line."""
    return (0, [x / width_pt for x in _DASHES_PT[style]]) if style in _DASHES_PT else style


def line_labels(comparison: Comparison, without: str = "") -> pd.Series:
    """By row, what sets it apart, less its start and the axis or `family.option` named."""
    phrases = comparison.words.phrases(_line_axes(comparison, without), without_option=without)
    return phrases.replace("", comparison.table["system"].iloc[0])


def legend_title(comparison: Comparison, without: str = "") -> str:
    return comparison.words.title(_line_axes(comparison, without))


def _line_axes(comparison: Comparison, without: str) -> list[str]:
    return [axis for axis in comparison.axes.columns if axis not in ("start", without)]
