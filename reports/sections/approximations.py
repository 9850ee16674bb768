"""How far each case's fits, and its relaxed power flow, are from the truth."""

from collections.abc import Iterator

import pandas as pd

from bench_core.results import Comparison, Results

from ..blocks import Block, Table
from ..wording import number, titled

_NOT_OF_A_FIT = ("start", "hours", "nodes", "instance", "solver", "strategy", "case")
_POWER_FLOW = {
    "ac_power_flow_cone_gap": ("Largest cone gap", ".1e"),
    "ac_power_flow_fictitious_loss_mwh": ("Fictitious losses (MWh)", ",.2f"),
    "ac_power_flow_slack_mismatch_mw": ("Largest slack mismatch (MW)", ",.2f"),
}


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    yield from _fits(results, comparison)
    table = comparison.table.reindex(columns=["case", "label", *_POWER_FLOW])
    table = table.dropna(subset=list(_POWER_FLOW), how="all")
    if len(table):
        # What is left of an exact zero is rounding.
        shown = titled(comparison, table.round(9), _POWER_FLOW)
        note = (
            "Fictitious losses are those beyond what each branch's own flow and voltage cause. The "
            "mismatch is from a Newton-Raphson power flow, where that converges."
        )
        yield Table(
            "power-flow",
            "Inexactness of the power flow relaxation",
            table,
            shown,
            note,
            is_detail=True,
        )


def _fits(results: Results, comparison: Comparison) -> Iterator[Table]:
    """A table per family, with a row per fit. Cases that share a fit share its row."""
    fits: dict[str, list[dict[str, object]]] = {}
    axes = comparison.axes
    inputs = [a for a in axes.columns if a not in (*results.families, *_NOT_OF_A_FIT)]
    for index, row in enumerate(comparison.table.to_dict("records")):
        details = {} if row["status"] == "not-run" else results.details(row["case"])
        for family, chosen in details.get("formulations", {}).items():
            figures = {key: row.get(f"{family}_{key}") for key in chosen.get("reports", ())}
            if figures := {key: value for key, value in figures.items() if pd.notna(value)}:
                names = {axis: axes[axis][index] for axis in inputs} | {family: row[family]}
                fits.setdefault(family, []).append(names | figures)
    note = "Errors and rates are fractions, measured on points that the fit did not see."
    for family, rows in fits.items():
        data = pd.DataFrame(rows).drop_duplicates()
        shown = data.map(lambda cell: _figure(cell) if isinstance(cell, float) else cell)
        yield Table(
            f"fits {family}",
            f"Fits and settings prepared for {family}",
            data,
            shown,
            note,
            is_detail=True,
        )


def _figure(value: float) -> str:
    return number(value, ",.0f" if abs(value) >= 100 else ".3g")
