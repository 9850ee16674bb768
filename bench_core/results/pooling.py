"""One figure for cases that differ in their start alone: its mean over the hours of all of them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..base.columns import MARGIN_SUFFIX, RATE_SUFFIX
from ..study.findings import SHARE_PREFIX
from .allowance import ROUNDING
from .comparison import Comparison
from .reading import Results


def pooled(
    results: Results, comparison: Comparison, rows: pd.DataFrame, measure: str
) -> pd.DataFrame:
    """Each group's first row, with the mean as `value` and what the bounds allow as `low`, `high`.

    Costs are per hour, and infinite where infeasible. Rates and shares are in percent. The value is
    NaN where any start lacks it, since a mean over the others would not compare. A worst margin is
    the least over the starts, or a safe day could hide an unsafe one.
    """
    keys = [
        comparison.axes[axis].loc[rows.index] for axis in comparison.axes.columns if axis != "start"
    ]
    starts = set(rows["start"]) - {""}
    firsts, figures = [], []
    for _, group in rows.groupby(keys, sort=False) if keys else [(None, rows)]:
        firsts.append(group.index[0])
        each = [_figures(results, row, measure) for row in group.to_dict("records")]
        if set(group["start"]) != starts:
            figures.append(np.full(3, math.nan))
        elif measure.endswith(MARGIN_SUFFIX):
            figures.append(np.min(each, axis=0))
        else:
            figures.append(np.average(each, axis=0, weights=group["hours"]))
    found = pd.DataFrame(figures, index=firsts, columns=["value", "low", "high"], dtype=float)
    return rows.loc[firsts].drop(columns=list(found), errors="ignore").join(found)


def _figures(results: Results, row: dict[Any, Any], measure: str) -> tuple[float, float, float]:
    if measure == "cost":
        return _cost_per_hour(row)
    value = math.nan
    if measure.startswith(SHARE_PREFIX):
        value = 100 * _mean_share(results, row["case"], measure.removeprefix(SHARE_PREFIX))
    elif row["solved"]:
        value = float(row.get(measure, math.nan)) * (100 if measure.endswith(RATE_SUFFIX) else 1)
    # A solve that was stopped would have taken longer.
    return (
        value,
        value,
        math.inf if (measure, row["status"]) == ("solve_s", "time-limit") else value,
    )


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
