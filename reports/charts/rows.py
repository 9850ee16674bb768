"""Figures with one row per group of cases. They stay legible with any number, by taking pages."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import matplotlib.figure
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from bench_core.results import Comparison

from ..blocks import Figure
from ..groups import even_parts, group_title
from ..style import GREY, new_figure
from ..wording import Row, number, shorten

_LINES_PER_PAGE = 42
_LINE_IN = 0.185
_NARROW_CHARACTERS = 30
_LEAST_LINES = 3
_MOST_TICKS = {"x": 7, "y": 12}
_LONGEST_LABEL = 80
_FILLED = {"markeredgecolor": "0.1", "markeredgewidth": 0.5}
_HOLLOW = {"markerfacecolor": "white"}

Draw = Callable[[Axes, list[Row]], None]
"""Draws the rows of one page. As in a heat map, each is 1 high, with its middle at `row["y"]`."""


@dataclass(frozen=True)
class RowChart:
    name: str
    caption: str
    facets: Sequence[Draw]
    """Each draws a panel of the same rows."""
    data: pd.DataFrame
    """The numbers behind the figure, with a `group` column."""
    margin_in: float = 0.55
    """The height of all but the rows, for each panel."""
    wide: bool = False

    def pages(self, comparison: Comparison, table: pd.DataFrame) -> Iterator[Figure]:
        """Draw the groups of `table` where `drawn` is true; the others say why they are empty.

        Where it has a column `heading`, rows stand under that.
        """
        if not table["drawn"].any():
            return
        # Long labels leave room for fewer panels side by side.
        most_across = max(1, 3 - (table["group"].map(len).max() - 1) // _NARROW_CHARACTERS)
        tiers = math.ceil(len(self.facets) / most_across)
        pages = _paginate(table, max(_LINES_PER_PAGE // tiers - 3 * (tiers > 1), 2 * _LEAST_LINES))
        for count, (rows, headings) in enumerate(pages, start=1):
            figure = self._page(rows, headings, tiers, group_title(comparison))
            data = self.data[self.data["group"].isin([row["group"] for row in rows])]
            if len(pages) == 1:
                yield Figure(self.name, self.caption, figure, data)
            else:
                caption = f"Part {count} of {len(pages)}. {self.caption if count == 1 else ''}"
                yield Figure(f"{self.name}-{count}", caption.strip(), figure, data)

    def _page(
        self, rows: list[Row], headings: dict[float, str], tiers: int, title: str
    ) -> matplotlib.figure.Figure:
        across = math.ceil(len(self.facets) / tiers)
        ticks = max(len(row["tick"]) for row in rows)
        texts = ticks + max(map(len, headings.values()), default=0)
        is_crowded = ticks > _NARROW_CHARACTERS or texts > 2 * _NARROW_CHARACTERS
        panel_in = self.margin_in + _LINE_IN * max(len(rows) + len(headings), _LEAST_LINES)
        figure = new_figure(tiers * panel_in, self.wide or is_crowded or across > 1)
        grid = figure.add_gridspec(tiers, across, wspace=0.12, hspace=0.08)
        for place, draw in enumerate(self.facets):
            axes = figure.add_subplot(grid[place])
            draw(axes, [row for row in rows if row["drawn"]])
            _label_rows(axes, rows, headings)
            axes.tick_params(axis="y", length=0, labelleft=not place % across)
        if title:
            figure.axes[0].annotate(
                shorten(title, 32),
                (0, 1),
                xycoords="axes fraction",
                xytext=(-3.5, 3),
                textcoords="offset points",
                ha="center" if len(title) > ticks + 2 and across == 1 else "right",
                style="italic",
            )
        return figure


def _paginate(table: pd.DataFrame, most_lines: int) -> list[tuple[list[Row], dict[float, str]]]:
    """Each page has its rows, and its headings by their height."""
    headed = "heading" in table and table["heading"].nunique() > 1
    pages: list[tuple[list[Row], dict[float, str]]] = [([], {})]
    for heading, group in table.groupby("heading", sort=False) if headed else [("", table)]:
        for part in even_parts(group.to_dict("records"), most_lines - 1):
            if sum(map(len, pages[-1])) + len(part) + headed > most_lines:
                pages.append(([], {}))
            rows, headings = pages[-1]
            if headed:
                headings[len(rows) + len(headings) + 0.5] = str(heading)
            for row in part:
                tick = shorten(row["group"], _LONGEST_LABEL)
                rows.append(row | {"y": len(rows) + len(headings) + 0.5, "tick": tick})
    return pages


def _label_rows(axes: Axes, rows: list[Row], headings: dict[float, str]) -> None:
    axes.set_yticks([row["y"] for row in rows], [row["tick"] for row in rows], rotation=0)
    axes.set_ylim(rows[-1]["y"] + 0.6, -0.1)
    notes = [(y, shorten(text, _LONGEST_LABEL), "bold", "0") for y, text in headings.items()]
    notes += [
        (row["y"], "not available" if row["solved"] else row["status"], "normal", GREY)
        for row in rows
        if not row["drawn"]
    ]
    for y, text, weight, colour in notes:
        axes.text(
            0.015,
            y,
            text,
            transform=axes.get_yaxis_transform(),
            va="center_baseline",
            fontweight=weight,
            color=colour,
            bbox={"color": "white", "pad": 0, "linewidth": 0},
            in_layout=False,
        )


def value_column(
    axes: Axes, rows: list[Row], title: str, texts: Sequence[str], after_pt: float = 0
) -> float:
    """Print each row's figure to the right of the plot, where small differences can be read.

    Return where the column ends, for another to stand `after_pt`.
    """
    width_pt = after_pt + 5 + 3.9 * max(map(len, [title, *texts]))
    for y, text in zip([-0.5, *(row["y"] for row in rows)], [title, *texts], strict=True):
        axes.annotate(
            text,
            (1, y),
            xycoords=axes.get_yaxis_transform(),
            xytext=(width_pt, 0),
            textcoords="offset points",
            ha="right",
            va="center_baseline",
            annotation_clip=False,
            # The title alone claims the room, which saves measuring every row.
            in_layout=y < 0,
        )
    return width_pt


def mark(axes: Axes, x: float, row: Row, filled: bool) -> None:
    look = row["look"] | {"linestyle": "none"} | (_FILLED if filled else _HOLLOW)
    axes.plot([x], [row["y"]], **look, zorder=4, clip_on=False, in_layout=False)


def signed_log_axis(axes: Axes, linear: float, low: float, high: float, which: str = "x") -> None:
    """Linear within `linear` of zero and logarithmic beyond, with a tick at each power of ten."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=linear, linscale=0.9)
    axes.set(**{f"{which}lim": (low, high)})
    steps = [linear * 10.0**power for power in range(12)]
    ticks = [t for t in [*(-step for step in steps), 0, *steps] if low <= t <= high]
    if len(ticks) > _MOST_TICKS[which]:
        ticks = [t for t in ticks if not t or round(math.log10(abs(t) / linear)) % 2]
    axis.set_ticks(sorted(ticks))
    axis.set_ticks([], minor=True)
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, "g")))
