"""The audited gSCR over time, against its limit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure
from ..caveats import mark_as_ours
from ..charts.courses import MOST_BANDS, course_chart, over_instances, over_time
from ..charts.lines import MOST_LINES
from ..groups import audited, group_title, is_of_interest, is_wanted, over_what, solved_cases
from ..style import LIMIT
from ..wording import Row

_CAPTION = (
    "The generalised short-circuit ratio (gSCR), on a logarithmic axis. The shaded part is below "
    "its limit. On a tree, each time shows its weakest branch."
)
# Beyond this, next to no grid-following power is left, and the ratio is a solver's dust.
_ENDLESS_OF_LIMIT = 100.0
_CLOSE_OF_LIMIT = 1.3


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not (is_wanted(comparison, "gscr") and is_of_interest(comparison, "gscr")):
        return
    if len(groups := list(solved_cases(results, comparison))) > MOST_LINES:
        return
    rows, courses = [], []
    for row, cases in groups:
        if own := [course for case in cases if (course := _course(results, case)) is not None]:
            rows.append(row)
            courses.append(over_instances(row, own, median=True))
    if not rows:
        return
    data = pd.concat(courses, ignore_index=True)
    if pooled := "gscr_least" in data:
        # The weakest instance decides, and the strongest would fill the panel.
        median, least = data["gscr"], data["gscr_least"].fillna(data["gscr"])
        data = data.filter(regex="^(?!limit_)").assign(
            gscr=least, gscr_least=least, gscr_most=median
        )
    limits, columns = data["limit"].unique(), list(data.filter(regex="^gscr").columns)
    values = data[columns].to_numpy(dtype=float)
    usual = values[
        (values > limits.min() / _ENDLESS_OF_LIMIT) & (values < limits.max() * _ENDLESS_OF_LIMIT)
    ]
    if not len(usual):
        return
    low, high = min(usual.min(), limits.min()), max(usual.max(), limits.max())
    step = max(high / low, 1.5) ** 0.15
    ends = {"0": low / step, "∞": high * step}
    drawn = data.copy()
    drawn[columns] = np.where(values < low, ends["0"], np.where(values > high, ends["∞"], values))
    labels = {"gscr": "gSCR"}
    if (
        has_detail := high > _CLOSE_OF_LIMIT**4 * limits.max()
        and low < _CLOSE_OF_LIMIT * limits.max()
    ):
        labels["close"] = "gSCR, near its limit"
        drawn[[column.replace("gscr", "close") for column in columns]] = drawn[columns]
    chart = course_chart(rows, group_title(comparison), drawn, labels)
    if has_detail:
        top = _CLOSE_OF_LIMIT * limits.max()
        chart.panels[1].set_ylim(low - 0.08 * (top - low), top)
    used = {text: at for text, at in ends.items() if (drawn[columns] == at).any(axis=None)}
    _scale(chart.panels[0], low, high, step, used)
    for axes in chart.panels:
        axes.axhspan(axes.get_ylim()[0], limits.min(), color="0.92", linewidth=0, zorder=0)
        for limit in limits:
            axes.axhline(limit, **LIMIT)
    caption = _CAPTION
    if pooled:
        caption += f" Each line is the least of {over_what(comparison)}"
        caption += ", and its band reaches up to the median." if len(rows) <= MOST_BANDS else "."
    caption += " The lower panel enlarges the part near the limit." * bool(has_detail)
    if "∞" in used:
        caption += (
            f" ∞ is over {_ENDLESS_OF_LIMIT:g} times the limit: hardly any farm follows the grid."
        )
    caption += mark_as_ours(chart.figure, comparison, "gscr")
    data = data.rename(columns={"gscr_most": "gscr_median"})
    yield Figure("gscr", caption, chart.figure, data.drop(columns="gscr_least", errors="ignore"))


def _course(results: Results, case: Row) -> pd.DataFrame | None:
    if (nodes := audited(results, case, "gscr")).empty:
        return None
    by_node = {"gscr": nodes["value"].to_numpy(float), "limit": nodes["limit"].to_numpy(float)}
    return over_time(case, nodes, by_node, least=True)


def _scale(axes: Axes, low: float, high: float, step: float, ends: dict[str, float]) -> None:
    """What is off the scale has a tick of its own."""
    axes.set_ylim(
        low / step ** (1.5 if "0" in ends else 0.7), high * step ** (1.4 if "∞" in ends else 0.4)
    )
    axes.set_yscale("log")
    subs = (1, 2, 5) if high > 8 * low else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7)
    ticks = [
        t
        for t in LogLocator(subs=subs).tick_values(low, high)
        if low / step**0.4 <= t <= high * step**0.3
    ]
    axes.set_yticks([*ticks, *ends.values()], [*(f"{tick:g}" for tick in ticks), *ends])
    axes.yaxis.set_minor_locator(NullLocator())
