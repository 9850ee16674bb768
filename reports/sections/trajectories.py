"""Frequency and its rate of change through each case's worst event."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import Governor, Speed
from bench_core.results import EVENT_COLUMNS, MARGIN_SUFFIX, Comparison, Results

from ..blocks import Block, Figure
from ..caveats import mark_as_ours
from ..charts.lines import MOST_LINES
from ..groups import even_parts, group_title, is_of_interest, is_wanted, solved_cases
from ..style import LIMIT, new_figure
from ..wording import Row, shorten

_TERMS = list(EVENT_COLUMNS)
# By column, the axis and its limit's field.
_PANELS = {
    "deviation_hz": ("Frequency\ndeviation (Hz)", "nadir_limit_hz"),
    "rocof_hz_per_s": ("RoCoF (Hz/s)", "rocof_limit_hz_per_s"),
}
_MOST_SHOWN_OF_LIMIT = 1.6
_MOST_FIGURES = 3
_MOST_IN_A_COLUMN = 2
_NOTE = {"ha": "center", "va": "center", "backgroundcolor": "white"}
_CAPTION = (
    "The event with the deepest nadir in any hour, from the moment of the loss. Dashed lines are "
    "the limits. Response is modelled up to the return to nominal frequency, and curves far beyond "
    "a limit leave the panel."
)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not (is_wanted(comparison, "trajectories") and is_of_interest(comparison, "nadir")):
        return
    if len(groups := list(solved_cases(results, comparison))) > _MOST_FIGURES * MOST_LINES:
        return
    deepest = [(row, min(cases, key=_margin)) for row, cases in groups]
    drawn = [
        (row | {"case": case["case"]}, course)
        for row, case in deepest
        if (course := _course(results, case)) is not None
    ]
    pages = even_parts(drawn, MOST_LINES)
    for count, page in enumerate(pages, start=1):
        yield _figure("trajectories" + f"-{count}" * (len(pages) > 1), results, comparison, page)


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
    name: str, results: Results, comparison: Comparison, drawn: Sequence[tuple[Row, pd.DataFrame]]
) -> Figure:
    """Each group has a column of its own, since the curves of safe ones all but coincide."""
    rows, courses = zip(*drawn, strict=True)
    data, wide = pd.concat(courses, ignore_index=True), len(rows) > _MOST_IN_A_COLUMN
    characters = (115 if wide else 50) // len(rows)
    titles = [textwrap.fill(shorten(row["group"], 4 * characters), characters) for row in rows]
    figure = new_figure(2.75 + 0.13 * max(title.count("\n") for title in titles), wide)
    facets = figure.subplots(len(_PANELS), len(rows), sharex=True, sharey="row", squeeze=False)
    settings = [results.details(row["case"])["system"]["frequency"] for row in rows]
    for panels, (column, (label, field)) in zip(facets, _PANELS.items(), strict=True):
        limits = [frequency[field] for frequency in settings]
        for axes, row, own, limit in zip(panels, rows, courses, limits, strict=True):
            for other in filter(_has_inertia, courses):
                axes.plot(other["time_s"], other[column], color="0.82", linewidth=0.6)
            axes.axhline(-limit, **LIMIT)
            if not _has_inertia(own):
                axes.text(
                    0.5, 0.17, "No inertia:\nfalls at once", transform=axes.transAxes, **_NOTE
                )
            else:
                axes.plot(own["time_s"], own[column], color=row["look"]["color"], linewidth=1.4)
            axes.locator_params(nbins=4)
        lowest = max(min(data[column].min(), -max(limits)), -_MOST_SHOWN_OF_LIMIT * max(limits))
        top = min(max(data[column].max(), 0), -lowest) - 0.04 * lowest
        panels[0].set(xlim=(0, data["time_s"].max() or 1), ylim=(1.06 * lowest, top), ylabel=label)
    for above, below, title in zip(*facets, titles, strict=True):
        above.set_title(title if len(comparison.standings) > 1 else "")
        below.set_xlabel("Time (s)")
    if title := group_title(comparison):
        figure.suptitle(title, fontsize="medium", style="italic")
    figure.align_ylabels()
    caption = _CAPTION + " Each column has the others' curves in grey." * (len(rows) > 1)
    return Figure(name, caption + mark_as_ours(figure, comparison, "nadir", "rocof"), figure, data)


def _has_inertia(course: pd.DataFrame) -> bool:
    return not np.isinf(course["rocof_hz_per_s"]).any()
