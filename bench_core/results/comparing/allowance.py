"""Allowing for the energy that cases leave in batteries, when their costs are compared."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...base.columns import STORED_DRAWN, STORED_PRICES

ROUNDING = 1e-6
"""Costs closer than this, relatively, differ by solver tolerances, whatever their bounds say."""
ENERGY_FIGURES = ["cost", STORED_DRAWN, *STORED_PRICES]


def charges_between(figures: NDArray[np.float64]) -> NDArray[np.float64]:
    """Price by ... case by case: the worth of what the first drew from batteries beyond the second.

    `figures` is ... case by `ENERGY_FIGURES`. The charge is 0 where either case lacks them.
    """
    cost, drawn_mwh, *prices = np.moveaxis(figures, -1, 0)[..., None]
    charges = np.array(prices) * (drawn_mwh - np.swapaxes(drawn_mwh, -1, -2))
    return np.where(np.abs(charges).max(axis=0) > ROUNDING * np.abs(cost), charges, 0.0)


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
        figures = rivals.reindex(columns=ENERGY_FIGURES).to_numpy(dtype=float)
        charges.loc[rivals.index] = charges_between(figures)[:, :, sparing].T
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
