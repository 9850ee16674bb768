"""Allowing for the energy that cases leave in batteries, when their costs are compared."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..base.columns import STORED_DRAWN, STORED_PRICES

ROUNDING = 1e-6
"""Costs closer than this, relatively, differ by solver tolerances, whatever their bounds say."""


def charges_between(rows: pd.DataFrame) -> NDArray[np.float64]:
    """Price by case by case: the worth of what the first drew from batteries beyond the second.

    The prices are the first case's `STORED_PRICES`. It is 0 where either lacks the figures.
    """
    figures = rows.reindex(columns=["cost", STORED_DRAWN, *STORED_PRICES]).to_numpy(dtype=float).T
    cost, drawn_mwh, prices = figures[0], figures[1], figures[2:]
    charges = prices[:, :, None] * (drawn_mwh[:, None] - drawn_mwh)
    return np.where(np.abs(charges).max(axis=0) > ROUNDING * np.abs(cost)[:, None], charges, 0.0)


def at_each_price(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows once for each of `STORED_PRICES`, or once in all where no energy differs.

    `cost` and `bound` are raised by what a case drew beyond the most sparing of its rivals. Those
    are the cases of its instance, or for a rolling case all that roll over the same period. One
    solve ends at the charge that its system sets, so it has no rivals in other instances.
    """
    if STORED_DRAWN not in rows:
        return [rows]
    known = rows[rows["solved"] & rows[STORED_DRAWN].notna()]
    rolls = known.reindex(columns=["rolling"])["rolling"].eq(True)
    charges = pd.DataFrame(0.0, rows.index, list(STORED_PRICES))
    for _, rivals in known.groupby(["system", "start", "hours", known["instance"].mask(rolls, "")]):
        sparing = int(rivals[STORED_DRAWN].argmin())
        charges.loc[rivals.index] = charges_between(rivals)[:, :, sparing].T
    if not charges.to_numpy().any():
        return [rows]
    return [
        rows.assign(cost=rows["cost"] + charge, bound=rows["bound"] + charge)
        for _, charge in charges.items()
    ]


def allowance_note(rows: pd.DataFrame) -> str:
    """What to tell the reader of a comparison of these rows. Empty where no energy differs."""
    if len(at_each_price(rows)) == 1:
        return ""
    price, low, high = (rows.loc[rows["solved"], column] for column in STORED_PRICES)
    used = " to ".join(dict.fromkeys(f"{x:,.4g}" for x in (price.min(), price.max())))
    return (
        "The cases draw different amounts of energy from batteries. Comparisons of cost value the "
        f"difference at {used} per MWh, and their intervals cover {low.min():,.4g} to "
        f"{high.max():,.4g}."
    )
