"""Solve times over several problems, with what did not finish counted at its time limit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bench_core.results import METHOD, Comparison, Results

SHIFT_S = 1.0


class Times(NamedTuple):
    """A row per problem and a column per competitor."""

    conditions: str
    seconds: pd.DataFrame
    finished: pd.DataFrame

    @property
    def shifted_means(self) -> pd.Series:
        return self.seconds.add(SHIFT_S).apply(np.log).mean().apply(np.exp) - SHIFT_S


def comparable_times(
    results: Results, comparison: Comparison, axes: list[str], names: pd.Series
) -> Iterator[Times]:
    """Per solver, strategy and machine. Competitors differ in `axes`, and have these `names`.

    Only problems that every competitor was given under those conditions count.
    """
    table = comparison.table[["case", "timed_status", "solve_s", "timed_with", *METHOD]]
    others = [axis for axis in comparison.axes.columns if axis not in (*axes, *METHOD)]
    rows = table.assign(
        competitor=names,
        problem=[", ".join(row) for row in comparison.axes[others].to_numpy()],
        finished=table["timed_status"].isin(["optimal", "feasible", "infeasible"]),
    )[~table["timed_status"].isin(["not-applicable", "not-run"])]
    limits = [
        np.nan if done else _time_limit_s(results, case)
        for case, done in zip(rows["case"], rows["finished"], strict=True)
    ]
    rows = rows.assign(seconds=np.fmax(rows["solve_s"].astype(float), limits))
    rows = rows.fillna({"seconds": rows["seconds"].max()})
    # A case that failed before any strategy ran has failed under all of them.
    early = (rows["strategy"] == "auto") & ~rows["finished"]
    for conditions, own in rows[~early].groupby("timed_with", sort=False):
        own = pd.concat([own, rows[early & rows["solver"].isin(own["solver"])]]).sort_index()
        own = own.drop_duplicates(["problem", "competitor"])
        order = own["competitor"].unique()
        seconds = own.pivot(index="problem", columns="competitor", values="seconds")[order].dropna()
        finished = own.pivot(index="problem", columns="competitor", values="finished")
        if len(order) > 1 and len(seconds):
            yield Times(str(conditions), seconds, finished.loc[seconds.index, order].astype(bool))


def _time_limit_s(results: Results, case: str) -> float:
    return results.details(case).get("settings", {}).get("time_limit_s", np.nan)
