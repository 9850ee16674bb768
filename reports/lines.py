"""Figures with a line per case, in panels that share one legend."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from .style import look, new_figure
from .wording import shorten

MOST_LINES = 7
_PANEL_IN = 1.4


class LineChart:
    def __init__(
        self, labels: list[str], looks: list[dict[str, Any]], title: str, panels: int
    ) -> None:
        labels = [shorten(label, 64) for label in labels]
        longest, several = max(map(len, labels)), len(labels) > 1
        columns = max(1, min(3, 56 // (longest + 8)))
        legend_in = 0.16 * (math.ceil(len(labels) / columns) + bool(title)) * several
        self.figure: Figure = new_figure(0.35 + _PANEL_IN * panels + legend_in, wide=longest > 52)
        self.panels: list[Axes] = list(
            self.figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
        )
        distinct = len({style["marker"] for style in looks}) == len(looks)
        self.looks = looks if distinct else [look(index) for index in range(len(looks))]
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
        self, panel: int, line: int, x: ArrayLike, y: ArrayLike, *, steps: bool = False
    ) -> None:
        """Cases often coincide. Markers that take turns keep each of them in sight."""
        axes, style, x, y = self.panels[panel], self.looks[line], np.asarray(x), np.asarray(y)
        axes.plot(x, y, drawstyle="steps-post" if steps else "default", **style, markevery=[])
        marked_x = x[-1] * (np.arange(4) + (line + 0.5) / len(self.looks)) / 4
        marked_y = (
            y[np.searchsorted(x, marked_x, side="right") - 1]
            if steps
            else np.interp(marked_x, x, y)
        )
        axes.plot(marked_x, marked_y, **style, linewidth=0, markersize=3.5, zorder=3)
