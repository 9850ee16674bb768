"""Frequency and its rate of change through each case's worst event."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pandas as pd

from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import Governor, Speed
from bench_core.results import EVENT_COLUMNS, MARGIN_SUFFIX, Comparison, Results

from ..blocks import Block, Figure
from ..charts.lines import MOST_LINES, LineChart
from ..groups import group_title, is_of_interest, solved_cases
from ..style import GREY
from ..whose_verdict import mark_as_ours
from ..wording import Row

_TERMS = list(EVENT_COLUMNS)
# By column, the axis and its limit's field.
_PANELS = {
    "deviation_hz": ("Frequency deviation (Hz)", "nadir_limit_hz"),
    "rocof_hz_per_s": ("RoCoF (Hz/s)", "rocof_limit_hz_per_s"),
}
_MOST_SHOWN_OF_LIMIT = 1.6
_MOST_FIGURES = 3
_CAPTION = (
    "For each line, the event with the deepest nadir in any of its hours. "
    "Dashed lines are the limits. Response is modelled up to the return to nominal frequency. "
    "Curves far beyond a limit leave the panel; with no inertia at all, the whole fall is at once."
)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    groups = list(solved_cases(results, comparison))
    if len(groups) > _MOST_FIGURES * MOST_LINES or not is_of_interest(comparison, "nadir"):
        return
    deepest = [(row, min(cases, key=_margin)) for row, cases in groups]
    drawn = [
        (row | {"case": case["case"]}, course)
        for row, case in deepest
        if (course := _course(results, case)) is not None
    ]
    pages = -(-len(drawn) // MOST_LINES)
    for page in range(pages):
        own = drawn[page * len(drawn) // pages : (page + 1) * len(drawn) // pages]
        name = "trajectories" + (f"-{page + 1}" if pages > 1 else "")
        yield _figure(name, results, comparison, own)


def _margin(case: Row) -> float:
    return float(np.nan_to_num(case.get("nadir" + MARGIN_SUFFIX, 0.0), nan=np.inf))


def _course(results: Results, row: Row) -> pd.DataFrame | None:
    events = results.case_table(row["case"], "events")
    if events is None:
        return None
    terms = _disturbances(results, row["case"], events)
    deepest = int(np.argmax(terms.nadir_hz()))
    worst, terms = events.iloc[deepest], terms.take(slice(deepest, deepest + 1))
    end_s = 2 * max(map(_delivered_by_s, terms.speeds))
    # The rate jumps when load is shed, so that instant is sampled from both sides.
    t = np.union1d(np.linspace(0, end_s, 401), np.array([1 - 1e-9, 1]) * worst["delay_s"])
    deviation, rate = (0.0 - part[0] for part in terms.course(t))
    below = deviation <= 0
    names = {"case": row["case"], "label": row["label"], "node": worst["node"]}
    names["event"] = worst.get("event", "")
    return pd.DataFrame({**names, "time_s": t, "deviation_hz": deviation, "rocof_hz_per_s": rate})[
        below
    ]


def _disturbances(results: Results, case: str, events: pd.DataFrame) -> Disturbances:
    inertia, damping, pfr, loss, delivery_s, shed, delay_s = events[_TERMS].to_numpy(float).T
    responses, speeds = results.case_table(case, "responses"), [Speed(delivery_s[0])]
    if responses is not None:
        providers = responses.drop_duplicates("unit").to_dict("records")
        pfr, speeds = responses["pfr_mw"].to_numpy(float), list(map(_speed, providers))
    deadband_hz = results.details(case)["system"]["frequency"].get("deadband_hz", 0.0)
    options = {"shed": shed, "shed_delay_s": delay_s[0], "deadband_hz": deadband_hz}
    return Disturbances.of(inertia, damping, loss, pfr.reshape(len(events), -1), speeds, **options)


def _speed(provider: Row) -> Speed:
    figures = [provider.get(field.name, np.nan) for field in fields(Governor)]
    governor = None if np.isnan(figures[0]) else Governor(*figures)
    return Speed(provider["delivery_s"], provider["delay_s"], governor)


def _delivered_by_s(speed: Speed) -> float:
    if speed.governor is None:
        return speed.delay_s + speed.delivery_s
    return max(speed.governor.reheat_time_s + speed.governor.governor_time_s, 5.0)


def _figure(
    name: str, results: Results, comparison: Comparison, drawn: list[tuple[Row, pd.DataFrame]]
) -> Figure:
    rows, courses = zip(*drawn, strict=True)
    title = group_title(comparison)
    chart = LineChart(
        [row["group"] for row in rows], [row["look"] for row in rows], title, len(_PANELS)
    )
    settings = [results.details(row["case"])["system"]["frequency"] for row in rows]
    data = pd.concat(courses, ignore_index=True)
    for panel, (column, (label, field)) in enumerate(_PANELS.items()):
        axes, limits = chart.panels[panel], {frequency[field] for frequency in settings}
        for line, course in enumerate(courses):
            chart.draw(panel, line, course["time_s"], course[column])
        for limit in limits:
            axes.axhline(-limit, color=GREY, linestyle="--", linewidth=0.7)
        lowest = max(min(data[column].min(), -max(limits)), -_MOST_SHOWN_OF_LIMIT * max(limits))
        axes.set_ylim(1.06 * lowest, min(max(data[column].max(), 0), -lowest) - 0.04 * lowest)
        axes.set_ylabel(label)
    chart.panels[-1].set(xlim=(0, data["time_s"].max() or 1), xlabel="Time after the loss (s)")
    chart.figure.align_ylabels()
    return Figure(
        name,
        _CAPTION + mark_as_ours(chart.figure, comparison, "nadir", "rocof"),
        chart.figure,
        data,
    )
