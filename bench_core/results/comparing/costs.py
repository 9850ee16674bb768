"""Who is cheapest, with what the solver's bounds leave open. All tables and sentences ask here."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .allowance import ENERGY_FIGURES, ROUNDING, charges_between

ABOVE = ["above_baseline_pct", "above_baseline_low_pct", "above_baseline_high_pct"]
SPREAD = ["least_above_pct", "most_above_pct"]


class Ranking(NamedTuple):
    """Each array has an entry for each rival."""

    baseline: NDArray[np.bool_]
    above_pct: NDArray[np.float64]
    """Rival by the columns `ABOVE` and `SPREAD`."""
    allowance: NDArray[np.float64]
    """What it is charged for energy drawn from batteries beyond the baseline's."""
    overlaps: NDArray[np.bool_]
    """Rival by rival: whether either may be the cheaper."""
    is_comparable: bool
    """Whether the baseline has a schedule wherever its equals do, and shares one with all."""


def rank(
    rivals: pd.DataFrame, cases: pd.DataFrame, rival: pd.Series, instance: pd.Series
) -> Ranking:
    """`rivals` has the verdicts. Each case has one of its labels as `rival`, and an `instance`.

    Each optimum lies between its case's bound and cost. Two rivals are compared in total, over
    the instances on which both have a schedule.
    """
    figures = _by_instance(rivals, cases, rival, instance)
    cost, bound = figures[..., 0], np.fmin(figures[..., -1], figures[..., 0])
    has = ~np.isnan(cost)
    both = has[:, :, None] & has[:, None, :]
    charges = charges_between(figures[..., :-1])
    base, is_widest = _baseline(_fault_ranks(rivals), has, cost, charges[0])

    own_cost, own_bound, charge = (
        np.where(both, amount, 0.0).sum(axis=-3)
        for amount in (cost[..., None], bound[..., None], charges)
    )
    meet = both.sum(axis=0) > 0
    reaches = own_bound + charge.min(axis=0) <= own_cost.T + ROUNDING * np.abs(own_cost.T)
    overlaps = reaches & reaches.T & meet & ~np.eye(len(rivals), dtype=bool)

    base_cost = np.where(meet[base] & (own_cost[base] > 0), own_cost[base], np.nan)
    ends = np.array([base_cost, np.where(base_cost > 0, np.maximum(own_bound[base], 0), np.nan)])
    with np.errstate(divide="ignore", invalid="ignore"):
        each = (cost + charges[0, :, :, base]) / np.where(cost > 0, cost, np.nan)[:, [base]]
        ratios = np.column_stack(
            [
                (own_cost + charge[0])[:, base] / base_cost,
                np.fmin(*(own_bound + charge.min(axis=0))[:, base] / ends),
                np.fmax(*(own_cost + charge.max(axis=0))[:, base] / ends),
                *(end.reduce(each, axis=0) for end in (np.fmin, np.fmax)),
            ]
        )
    ratios[base, 1:3] = ratios[base, 0]
    return Ranking(
        baseline=(np.arange(len(rivals)) == base) & has.any(),
        above_pct=100 * (ratios - 1),
        allowance=np.where(meet[base], charge[0, :, base], np.nan),
        overlaps=overlaps,
        is_comparable=is_widest and bool((meet[base] == has.any(axis=0)).all()),
    )


def _by_instance(
    rivals: pd.DataFrame, cases: pd.DataFrame, rival: pd.Series, instance: pd.Series
) -> NDArray[np.float64]:
    """Instance by rival by `ENERGY_FIGURES` and the bound. NaN where there is no schedule."""
    figures = cases.reindex(columns=[*ENERGY_FIGURES, "bound"]).to_numpy(dtype=float, copy=True)
    figures[:, -1] = np.where(np.isnan(figures[:, -1]), -np.inf, figures[:, -1])
    figures[~cases["solved"].to_numpy()] = np.nan
    places, instances = pd.factorize(instance)
    found = np.full((len(instances), len(rivals), figures.shape[1]), np.nan)
    found[places, rivals.index.get_indexer(pd.Index(rival))] = figures
    return found


def _fault_ranks(rivals: pd.DataFrame) -> NDArray[np.float64]:
    """Least for the safe. Of those that break as many limits, other violations rank lower."""
    breaks, violated, unproven = (
        np.array([len(names) for names in rivals[key]])
        for key in ("breaks", "violated", "unproven")
    )
    return breaks + (breaks > 0) * violated / (violated.max() + 1) - (breaks + unproven == 0)


def _baseline(
    faults: NDArray[np.float64],
    has: NDArray[np.bool_],
    cost: NDArray[np.float64],
    charges: NDArray[np.float64],
) -> tuple[int, bool]:
    """The cheapest of those with fewest faults, and whether it has a schedule wherever they do."""
    faults = np.where(has.any(axis=0), faults, np.inf)
    best = faults == faults.min()
    shared = has[:, np.argmax(has.sum(axis=0) * best)]
    # Any rival that has the figures will do as the measure of the others' energy.
    measure = np.argmax(charges.any(axis=(0, 1)))
    totals = (cost + charges[:, :, measure])[shared].sum(axis=0)
    base = np.argmin(np.where(best & ~np.isnan(totals), totals, np.inf))
    return int(base), bool((shared == has[:, best].any(axis=1)).all())


def with_costs(cases: pd.DataFrame) -> pd.DataFrame:
    """The cases of one instance, each a rival of the others."""
    ranking = rank(cases, cases, cases.index.to_series(), cases["setting"])
    names = cases["case"].to_numpy(dtype=object)
    return cases.assign(
        baseline=ranking.baseline,
        stored_allowance=ranking.allowance,
        **dict(zip(ABOVE, ranking.above_pct.T, strict=False)),
        not_separated=pd.Series([tuple(names[row]) for row in ranking.overlaps], cases.index),
    )
