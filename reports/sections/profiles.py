"""Solve times over all instances: shifted geometric means, and profiles after Dolan and Moré."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, NullFormatter

from bench_core.results import Comparison, Results

from ..blocks import Block, Figure, Table
from ..charts.lines import LineChart
from ..groups import looks, varied_families
from ..timing import SHIFT_S, Times, comparable_times
from ..wording import seconds

_MOST_LINES = 10
_LEAST_INSTANCES = 8
_LEAST_S = 1e-3


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    families = varied_families(results, comparison)
    if not families:
        return
    names = comparison.words.phrases(families)
    title = comparison.words.title(families)
    look_of = dict(zip(names, looks(results, comparison), strict=True))
    found = [
        t for t in comparable_times(results, comparison, families, names) if len(t.seconds) > 1
    ]
    if found:
        yield _means(found, title or "Case")
    for times in found:
        has_enough = len(times.seconds) >= _LEAST_INSTANCES or comparison.figures
        if has_enough and times.seconds.shape[1] <= _MOST_LINES and times.finished.any(axis=None):
            name = f"profile {times.conditions}" if len(found) > 1 else "profile"
            yield _profile(name, times, look_of, title)


def _means(found: list[Times], title: str) -> Table:
    data = pd.concat(
        pd.DataFrame(
            {
                "timed_with": times.conditions,
                "shifted_mean_s": times.shifted_means,
                "over_best": times.shifted_means / max(times.shifted_means.min(), _LEAST_S),
                "finished": times.finished.sum(),
                "instances": len(times.seconds),
            }
        ).reset_index()
        for times in found
    )
    shown = pd.DataFrame(
        {
            title: data["competitor"],
            "Timed with": data["timed_with"],
            "Mean (s)": data["shifted_mean_s"].map(seconds),
            "Over the best": data["over_best"].map("{:.2f}".format),
            "Finished": [f"{a} of {b}" for a, b in data[["finished", "instances"]].to_numpy()],
        }
    )
    footnote = f"The shift is {SHIFT_S:g} s. A time-out or a failure counts as its time limit."
    note = (
        f"{footnote} An instance counts only where all had the same solver, strategy and machine, "
        "and that machine was shared with other jobs for all or for none."
    )
    caption = "Shifted geometric means of the solve time"
    return Table("mean-times", caption, data, shown, note, is_detail=True, footnote=footnote)


def _profile(name: str, times: Times, look_of: dict[str, dict], title: str) -> Figure:
    finished_s = times.seconds.clip(lower=_LEAST_S).where(times.finished)
    ratios = finished_s.div(finished_s.min(axis=1), axis=0).fillna(np.inf)
    finite = ratios.to_numpy()[np.isfinite(ratios)]
    factors = np.union1d(finite, [1, 1.25 * max(finite.max(), 1.6)])
    chart = LineChart(list(ratios.columns), [look_of[c] for c in ratios.columns], title, 1)
    tables = []
    for line, competitor in enumerate(ratios.columns):
        solved_pct = 100 * (ratios[competitor].to_numpy() <= factors[:, None]).mean(axis=1)
        chart.draw(0, line, factors, solved_pct, steps=True, logarithmic=True)
        tables.append(
            pd.DataFrame({"label": competitor, "factor": factors, "solved_pct": solved_pct})
        )
    (axes,) = chart.panels
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlim=(1, factors[-1]), ylim=(-3, 103), ylabel="Instances solved (%)")
    axes.set_xlabel("Solve time over the instance's fastest")
    caption = (
        f"Performance profile over {len(ratios)} instances, on {times.conditions}. A solve that "
        "timed out or failed never counts as solved."
    )
    return Figure(name, caption, chart.figure, pd.concat(tables))
