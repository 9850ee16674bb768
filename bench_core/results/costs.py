"""Costs against a baseline, with what the solver's bounds leave open."""

import numpy as np
import pandas as pd

from .allowance import ROUNDING, charges_between


def fault_ranks(rows: pd.DataFrame) -> pd.Series:
    """Least for the safe. Of those that break as many limits, other violations rank lower."""
    breaks, violated = rows["breaks"].map(len), rows["violated"].map(len)
    return breaks + (breaks > 0) * violated / (violated.max() + 1) - rows["safe"].astype(int)


def cost_ratios(
    cost: np.ndarray, bound: np.ndarray, charges: np.ndarray, base_cost: float, base_bound: float
) -> np.ndarray:
    """Each cost over the base's, and the least and most that the optima's ratio can be.

    `charges` are for stored energy, price by case.
    """
    if not base_cost > 0:
        return np.full((3, len(cost)), np.nan)
    least = max(base_bound, 0.0)
    lowest, highest = bound + charges.min(axis=0), cost + charges.max(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        low = np.fmin(lowest / base_cost, lowest / least)
        high = np.fmax(highest / base_cost, highest / least)
    return np.array([(cost + charges[0]) / base_cost, low, high])


def with_costs(rows: pd.DataFrame) -> pd.DataFrame:
    """Compare the costs of one instance. Each optimum lies in its case's [bound, cost].

    Of two cases, the one that drew more from batteries is charged for it, at any price in range.
    """
    solved = rows["solved"].to_numpy()
    cost = np.where(solved, rows["cost"].to_numpy(dtype=float), np.nan)
    bound = np.minimum(rows["bound"].astype(float).fillna(-np.inf).to_numpy(), cost)
    charges = charges_between(rows)
    reaches = bound[:, None] + charges.min(axis=0) <= cost + ROUNDING * np.abs(cost)
    overlaps = reaches & reaches.T & ~np.eye(len(rows), dtype=bool)

    baseline = np.zeros(len(rows), dtype=bool)
    ratios, allowance = np.full((3, len(rows)), np.nan), np.zeros(len(rows))
    if solved.any():
        faults = np.where(solved, fault_ranks(rows), np.inf)
        # Any case that has the figures will do as the measure of the others' energy.
        ranked = cost + charges[0, :, charges[0].any(axis=0).argmax()]
        base = np.nanargmin(np.where(faults == faults.min(), ranked, np.nan))
        baseline[base], allowance = True, charges[0, :, base]
        ratios = cost_ratios(cost, bound, charges[:, :, base], cost[base], bound[base])
        ratios[:, base] = 1.0 if cost[base] > 0 else np.nan
    above, low, high = 100 * (ratios - 1)
    cases = rows["case"].to_numpy(dtype=object)
    return rows.assign(
        baseline=baseline,
        stored_allowance=np.where(solved, allowance, np.nan),
        above_baseline_pct=above,
        above_baseline_low_pct=low,
        above_baseline_high_pct=high,
        not_separated=pd.Series([tuple(cases[row]) for row in overlaps], index=rows.index),
    )
