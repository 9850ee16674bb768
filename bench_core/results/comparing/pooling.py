"""One figure for cases that differ in their start alone: its mean over the hours of all of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.columns import ASSESSED_SUFFIX, MARGIN_SUFFIX, RATE_SUFFIX
from ...base.criterion_info import Pooling
from ...simulation.kinds import KINDS
from ...study.findings import SHARE_PREFIX
from ..folder.reading import Results
from .allowance import ROUNDING
from .comparison import Comparison

_REDUCTIONS = {"least": np.minimum, "most": np.maximum, "total": np.add}


class Interval(NamedTuple):
    """A figure, and what the solver's bounds allow."""

    value: float
    low: float
    high: float


UNKNOWN = Interval(math.nan, math.nan, math.nan)


def pooled(
    results: Results, comparison: Comparison, rows: pd.DataFrame, measure: str
) -> pd.DataFrame:
    """Each group's first row, with the mean as `value` and what the bounds allow as `low`, `high`.

    Costs are per hour, and infinite where infeasible. Rates and shares are in percent. The value is
    NaN where any start lacks it, since a mean over the others would not compare.
    """
    starts = set(rows["start"]) - {""}
    firsts, figures = [], []
    for _, group in rows.groupby(series_names(comparison).loc[rows.index], sort=False):
        firsts.append(group.index[0])
        own = group.to_dict("records")
        each = [case_figure(results, row, measure) for row in own]
        hours = [measured_hours(row, measure) for row in own]
        is_whole = set(group["start"]) == starts
        figures.append(
            over_starts(each, hours, pooling_of(comparison, measure)) if is_whole else UNKNOWN
        )
    found = pd.DataFrame(figures, index=firsts, columns=["value", "low", "high"], dtype=float)
    return rows.loc[firsts].drop(columns=list(found), errors="ignore").join(found)


def series_names(comparison: Comparison) -> pd.Series:
    """By row, a name that the cases share which differ in their start alone."""
    axes = comparison.axes
    # `auto` may take another strategy on another day, or fail before it takes any.
    if "strategy" in axes and axes.shape[1] > 1:
        others = axes.drop(columns="strategy")
        axes = axes if others.duplicated().any() else others
    names = [
        ", ".join(f"{axis}={text}" for axis, text in row.items() if text and axis != "start")
        for row in axes.to_dict("records")
    ]
    return pd.Series(names, axes.index, str)


def pooling_of(comparison: Comparison, measure: str) -> Pooling:
    """The worst over nodes is also the worst over starts, or a safe day could hide an unsafe."""
    declared = [one.pooling for one in comparison.limits.about.values()]
    usual: Pooling = "least" if measure.endswith(MARGIN_SUFFIX) else "mean"
    owners = (*declared, *(kind.figures for kind in KINDS.values()))
    return next((own[measure] for own in owners if measure in own), usual)


def measured_hours(row: dict[Any, Any], measure: str) -> float:
    """A share of the replayed, weak or strong hours weighs as much as the case has of them."""
    if measure.endswith(RATE_SUFFIX):
        replayed = row.get(measure.removesuffix(RATE_SUFFIX) + ASSESSED_SUFFIX, math.nan)
        return float(row["hours"] * (replayed if replayed > 0 else 1))
    weak = row.get("gscr" + RATE_SUFFIX, math.nan)
    shares = {
        "small_signal_unstable_when_weak": weak,
        "small_signal_unstable_when_strong": 1 - weak,
    }
    return float(row["hours"] * (1 if math.isnan(weak) else round(shares.get(measure, 1), 12)))


def over_starts(each: Sequence[Interval], hours: Sequence[float], pooling: Pooling) -> Interval:
    each = [figure for figure, own in zip(each, hours, strict=True) if own]
    if not each:
        return UNKNOWN
    if pooling != "mean":
        return Interval(*_REDUCTIONS[pooling].reduce(each).tolist())
    with np.errstate(invalid="ignore"):
        mean = Interval(*np.average(each, axis=0, weights=[own for own in hours if own]).tolist())
    # One infeasible start settles it, even where another has no bound.
    return mean._replace(low=math.inf) if math.isnan(mean.low) and mean.high == math.inf else mean


def case_figure(results: Results, row: dict[Any, Any], measure: str) -> Interval:
    if measure == "cost":
        return Interval(*_cost_per_hour(row))
    value = math.nan
    if measure.startswith(SHARE_PREFIX):
        value = 100 * _mean_share(results, row["case"], measure.removeprefix(SHARE_PREFIX))
    elif row["solved"]:
        value = float(row.get(measure, math.nan)) * (100 if measure.endswith(RATE_SUFFIX) else 1)
    # A solve that was stopped, or gave up, would have taken longer.
    is_cut_short = measure == "solve_s" and row["timed_status"] in ("time-limit", "undecided")
    return Interval(value, value, math.inf if is_cut_short else value)


def _cost_per_hour(row: dict[Any, Any]) -> tuple[float, float, float]:
    if row["status"] == "infeasible":
        return math.inf, math.inf, math.inf
    if not row["solved"] and row["status"] != "time-limit":
        return math.nan, math.nan, math.nan
    cost = row["cost"] / row["hours"] if row["solved"] else math.inf
    bound = -math.inf if math.isnan(row["bound"]) else row["bound"] / row["hours"]
    return cost, bound - ROUNDING * abs(bound), cost


def _mean_share(results: Results, case: str, farm: str) -> float:
    nodes, units = (results.case_table(case, name) for name in ("nodes", "units"))
    if nodes is None or units is None or farm not in set(units["unit"]):
        return math.nan
    own = units.loc[units["unit"] == farm, ["node", "gfm_share"]].merge(nodes, on="node")
    return float(np.average(own["gfm_share"], weights=own["probability"] * own["duration_h"]))
