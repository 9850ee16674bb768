"""The figures of replays in outside simulators. `table` holds the cases that were replayed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from bench_core.results import Comparison, Results

from ..blocks import Figure
from ..charts.lines import MOST_LINES, LineChart, legend_title, line_labels
from ..style import GREY, LIMIT, look
from ..wording import shorten

_MOST_SHOWN_OF_LIMIT = 3.0
_MOST_COURSES = 4
_LEAST_SHOWN_S = 30.0


def against_audit(
    results: Results, comparison: Comparison, table: pd.DataFrame
) -> Iterator[Figure]:
    data = _gathered(results, comparison, table, "simulated_events")
    if data.empty:
        return
    data = data.dropna(subset="nadir_hz")
    limits = {_limits(results, case)["nadir_limit_hz"] for case in set(data["case"])}
    both_hz = data[["audited_nadir_hz", "nadir_hz"]]
    top = min(max(both_hz.max().max(), *limits), _MOST_SHOWN_OF_LIMIT * max(limits))
    bottom = min(both_hz.min().min(), *limits)
    chart = _scatter(comparison, table, data, *both_hz.clip(upper=top).to_numpy().T)
    span, axes = (
        np.array([bottom, top]) + np.array([-0.06, 0.06]) * (top - bottom + 0.1),
        chart.panels[0],
    )
    chart.figure.set_figheight(chart.figure.get_figheight() + 0.6)
    axes.plot(span, span, color=GREY, linewidth=0.5, zorder=1)
    axes.locator_params(nbins=5)
    for limit in limits:
        axes.axhline(limit, **LIMIT)
        axes.axvline(limit, **LIMIT)
    axes.set(xlim=span, ylim=span, xlabel="Audited nadir (Hz)", ylabel="Simulated nadir (Hz)")
    caption = (
        "The nadir of each replayed event in ANDES, against that of the audit's one-mass model. "
        "They agree on the diagonal. Dashed lines are the limit."
    )
    if (both_hz > top).any(axis=None):
        caption += f" Nadirs beyond {top:g} Hz are drawn at {top:g} Hz."
    yield Figure("simulated-nadir", caption, chart.figure, data.drop(columns="group"))


def worst_course(results: Results, comparison: Comparison, table: pd.DataFrame) -> Iterator[Figure]:
    """A panel for each of the deepest few groups of cases."""
    data = _gathered(results, comparison, table, "simulated_course")
    if data.empty:
        return
    lowest = data.sort_values("simulated_hz", kind="stable").drop_duplicates("group")
    data = data[data["case"].isin(lowest["case"][:_MOST_COURSES])]
    courses = [course for _, course in data.groupby("case", sort=False)]
    names = ["ANDES, centre of inertia", "Audit, one mass"]
    chart = LineChart(names, [look(0), look(1)], "", len(courses))
    for panel, course in enumerate(courses):
        first, axes = course.iloc[0], chart.panels[panel]
        limit = _limits(results, first["case"])["nadir_limit_hz"]
        for line, column in enumerate(("simulated_hz", "audited_hz")):
            chart.draw(panel, line, course["time_s"], course[column].where(course[column] <= 0))
        bottom = max(
            course[["simulated_hz", "audited_hz"]].min().min(), 2 * course["simulated_hz"].min()
        )
        axes.axhline(-limit, **LIMIT)
        axes.set(
            ylim=(1.06 * min(bottom, -limit), 0.04 * limit), ylabel="Frequency\ndeviation (Hz)"
        )
        axes.set_title(shorten(first["group"], 64))
    # One fall that creeps on for minutes must not squeeze the others.
    ends_s = [course["time_s"].max() for course in courses]
    end_s = min(max(ends_s), max(3 * min(ends_s), _LEAST_SHOWN_S))
    chart.panels[-1].set(xlim=(0, end_s or 1), xlabel="Time after the loss (s)")
    caption = (
        "Frequency through the deepest simulated fall of a case, by both models. The dashed line "
        "is the limit. A simulation ends soon after its nadir, or at a collapse."
    )
    if len(lowest) > _MOST_COURSES:
        caption += f" These are the {_MOST_COURSES} deepest of {len(lowest)} cases."
    yield Figure("simulated-course", caption, chart.figure, data.drop(columns="group"))


def damping_against_strength(
    results: Results, comparison: Comparison, table: pd.DataFrame
) -> Iterator[Figure]:
    data = _gathered(results, comparison, table, "modes")
    if data.empty or (data := data[data["gscr"].between(0, np.inf, "neither")]).empty:
        return
    chart = _scatter(
        comparison, table, data, data["gscr"], data["damping_ratio"], data["frequency_hz"]
    )
    is_wide = data["gscr"].max() > 8 * data["gscr"].min()
    for axes, label in zip(
        chart.panels, ("Least damping ratio", "Its frequency (Hz)"), strict=True
    ):
        for limit in data["gscr_limit"].unique():
            axes.axvline(limit, **LIMIT)
        axes.set(xlabel="gSCR", ylabel=label, xscale="log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if is_wide else MaxNLocator(6))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_locator(NullLocator())
    chart.panels[0].axhline(0, color="0.15", linewidth=0.7)
    chart.figure.align_ylabels()
    caption = (
        "The least-damped mode of each replayed node in HERMESS, against its audited gSCR. Below "
        "zero a node is unstable. The dashed line is the gSCR's limit."
    )
    yield Figure("modes", caption, chart.figure, data.drop(columns="group"))


def switching(results: Results, comparison: Comparison, table: pd.DataFrame) -> Iterator[Figure]:
    data = _gathered(results, comparison, table, "switching_course")
    if data.empty:
        return
    data = data[data["case"] == table.set_index("case")["switching_jump_hz"].idxmax()]
    runs, first = list(data.groupby("share")), data.iloc[0]
    names = [f"{x:.0%} switched" if x else "No switch" for x in sorted(data["share"].unique())]
    chart = LineChart(names, [look(index) for index in range(len(runs))], "", 2)
    for line, (_, run) in enumerate(runs):
        chart.draw(0, line, run["time_s"], 1000 * run["deviation_hz"])
        chart.draw(1, line, run["time_s"], run["farm_mw"])
    forming_s = data.loc[data["is_forming"], "time_s"]
    for axes, label in zip(
        chart.panels, ("Frequency\ndeviation (mHz)", "Farm's output (MW)"), strict=True
    ):
        axes.axvspan(forming_s.min(), forming_s.max(), color="0.94", linewidth=0, zorder=0)
        axes.set_ylabel(label)
    chart.panels[-1].set(xlim=(0, data["time_s"].max()), xlabel="Time (s)")
    chart.figure.align_ylabels()
    caption = (
        f"A share of {first['unit']} is under grid-forming control in the shaded time, while the "
        f"load varies a little. The frequency is that of the farm's bus, at node {first['node']} "
        f"of {first['group']}."
    )
    yield Figure("switching", caption, chart.figure, data.drop(columns="group"))


def _gathered(
    results: Results, comparison: Comparison, table: pd.DataFrame, name: str
) -> pd.DataFrame:
    """The cases' tables of that name. Cases that differ in their start alone are one `group`."""
    groups = line_labels(comparison)
    parts = [
        pd.DataFrame({"case": case, "label": label, "group": groups[index], **dict(found.items())})
        for index, case, label in table[["case", "label"]].itertuples()
        if (found := results.case_table(case, name)) is not None
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _scatter(
    comparison: Comparison, table: pd.DataFrame, data: pd.DataFrame, x: Any, *ys: Any
) -> LineChart:
    groups = data["group"] if data["group"].nunique() <= MOST_LINES else pd.Series("", data.index)
    names = list(groups.unique())
    look_of = table.set_index("case")["look"]
    looks = [look_of[data.loc[groups == name, "case"].iloc[0]] for name in names]
    chart = LineChart(names, looks, legend_title(comparison), len(ys), lines=False)
    for name, style in zip(names, chart.looks, strict=True):
        own = (groups == name).to_numpy()
        for axes, y in zip(chart.panels, ys, strict=True):
            axes.plot(np.asarray(x)[own], np.asarray(y)[own], **style, markersize=3.5)
    return chart


def _limits(results: Results, case: str) -> dict[str, float]:
    limits: dict[str, float] = results.details(case)["system"]["frequency"]
    return limits
