"""A comparison summed up over its instances, with a row for each of the things that it compares."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..base.columns import MARGIN_SUFFIX, RATE_SUFFIX
from .allowance import ROUNDING, charges_between
from .comparison import Comparison
from .costs import cost_ratios, fault_ranks
from .judging import counted_rates

_MOST_DAYS_APART = 16
_MOST_KEPT = 32
ABOVE = ["above_baseline_pct", "above_baseline_low_pct", "above_baseline_high_pct"]
SPREAD = ["least_above_pct", "most_above_pct"]


def group_axes(comparison: Comparison) -> list[str]:
    """What its rows differ in: the rivals; or else the points of a sweep; or else a few days."""
    others = [str(axis) for axis in comparison.axes.columns if axis != "start"]
    days = list(comparison.axes.columns) if len(comparison.table) <= _MOST_DAYS_APART else []
    return comparison.choice_axes or others or days


def groups(comparison: Comparison) -> pd.Series:
    """By case, the row that it counts in, in words."""
    return _groups(comparison).copy()


def standings(comparison: Comparison) -> pd.DataFrame:
    """A row per group, with the index of its first case."""
    return _standings(comparison).copy()


# Each section of a report asks again.
@lru_cache(maxsize=_MOST_KEPT)
def _groups(comparison: Comparison) -> pd.Series:
    phrases = comparison.words.phrases(group_axes(comparison))
    return phrases.replace("", comparison.table["system"].iloc[0])


@lru_cache(maxsize=_MOST_KEPT)
def _standings(comparison: Comparison) -> pd.DataFrame:
    table = comparison.table.assign(group=groups(comparison))
    rates = counted_rates(table, comparison.criteria, comparison.stand_ins)
    rows = {
        own.index[0]: _row(comparison, own, rates.loc[own.index])
        for _, own in table.groupby("group", sort=False)
    }
    found = pd.DataFrame.from_dict(rows, orient="index")
    found[[*ABOVE, *SPREAD]] = np.nan
    found[["baseline", "level", "is_cheapest"]] = False
    if comparison.choice_axes and table["solved"].any():
        _add_costs(found, table[table["solved"]])
    return found


def _row(comparison: Comparison, cases: pd.DataFrame, rates: pd.DataFrame) -> dict[str, Any]:
    solved, first = cases[cases["solved"]], cases.iloc[0]
    hours = rates.loc[solved.index].notna().mul(solved["hours"], axis=0)
    pooled = (rates.loc[solved.index] * hours).sum() / hours.sum().replace(0, np.nan)
    lacking = Counter(cases.loc[~cases["solved"], "status"])
    breaks = tuple(c for c in comparison.judged_on if pooled[c] > 0)
    margins = solved.reindex(columns=[criterion + MARGIN_SUFFIX for criterion in breaks])
    is_whole = len(solved) == len(cases)
    return {
        "group": first["group"],
        "case": first["case"] if len(cases) == 1 else "",
        "label": first["choice" if comparison.choice_axes and len(cases) > 1 else "label"]
        if comparison.choice_axes or len(cases) == 1
        else first["group"],
        "status": "; ".join(cases["status"].unique()),
        "cases": len(cases),
        "scheduled": len(solved),
        "lacking": dict(lacking),
        "cost": solved["cost"].sum() if is_whole else np.nan,
        "bound": solved["bound"].to_numpy(dtype=float).sum() if is_whole else np.nan,
        "cost_per_hour": solved["cost"].sum() / solved["hours"].sum() if is_whole else np.nan,
        "solve_s": cases["solve_s"].dropna().median() if cases["solve_s"].notna().any() else np.nan,
        "safe": bool(len(solved) and solved["safe"].all()),
        "clean": bool(len(solved) and solved["clean"].all()),
        "secures": first["secures"],
        "violated": tuple(c for c in comparison.criteria if pooled[c] > 0),
        "breaks": breaks,
        "worst_margin": float(margins.to_numpy(dtype=float).min()) if margins.size else np.nan,
        "unproven": tuple(
            c for c in comparison.judged_on if rates.loc[solved.index, c].isna().any()
        ),
        **{f"{criterion}{RATE_SUFFIX}": rate for criterion, rate in pooled.items()},
    }


def _add_costs(found: pd.DataFrame, solved: pd.DataFrame) -> None:
    """Against the cheapest in total of those that are safe, and have a schedule where any has."""
    faults = fault_ranks(found).where(found["scheduled"] > 0)
    best = solved[solved["group"].isin(found["group"][faults == faults.min()])]
    counts = best.groupby("group", sort=False)["setting"].nunique()
    widest = set(best.loc[best["group"] == counts.idxmax(), "setting"])
    within = best[best["setting"].isin(widest)]
    within = within[within.groupby("group")["setting"].transform("nunique") == len(widest)]
    totals = _against(within, counts.idxmax()).groupby("group", sort=False)[["cost", 0]].sum()
    base = str(totals.sum(axis=1).idxmin())

    compared = _against(solved, base)
    for group, own in compared.groupby("group", sort=False):
        index = found.index[found["group"] == group][0]
        cost, bound, base_cost, base_bound = own[["cost", "bound", "base", "base_bound"]].sum()
        charges = own[[0, 1, 2]].sum().to_numpy(dtype=float)[:, None]
        ratios = cost_ratios(np.array([cost]), np.array([bound]), charges, base_cost, base_bound)
        each = (own["cost"] + own[0]) / own["base"].where(own["base"] > 0)
        ratios = np.append(
            np.ones(3) if group == base and base_cost > 0 else ratios, each.agg(["min", "max"])
        )
        found.loc[index, [*ABOVE, *SPREAD]] = 100 * (ratios - 1)
        found.loc[index, "level"] = bool(
            group != base
            and bound + charges.min() <= base_cost + ROUNDING * abs(base_cost)
            and base_bound - charges.max() <= cost + ROUNDING * abs(cost)
        )
    found["baseline"] = found["group"] == base
    is_everywhere = widest >= set(best["setting"]) and set(compared["group"]) >= set(
        solved["group"]
    )
    found["is_cheapest"] = found["baseline"] & found["safe"] & is_everywhere


def _against(solved: pd.DataFrame, base: object) -> pd.DataFrame:
    """Each case beside the base's of its instance. Columns 0 to 2 are charges for stored energy."""
    parts = []
    for _, rows in solved.groupby("setting", sort=False):
        for place in np.flatnonzero(rows["group"] == base)[:1]:
            cost = rows["cost"].to_numpy(dtype=float)
            bound = np.fmin(rows["bound"].astype(float).fillna(-np.inf).to_numpy(), cost)
            own = {"group": rows["group"].to_numpy(), "cost": cost, "bound": bound}
            own |= {"base": cost[place], "base_bound": bound[place]}
            parts.append(pd.DataFrame(own | dict(enumerate(charges_between(rows)[:, :, place]))))
    return pd.concat(parts, ignore_index=True)
