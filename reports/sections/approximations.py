"""How far each case's fits, and its relaxed power flow, are from the truth."""

from collections.abc import Iterator

import pandas as pd

from bench_core.comparison import Comparison
from bench_core.runner.results import Results

from ..blocks import Block, Table
from ..wording import number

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
        shown = comparison.axes.loc[table.index].assign(
            **{
                title: [number(round(value, 9) + 0.0, style) for value in table[column]]
                for column, (title, style) in _POWER_FLOW.items()
            }
        )
        note = (
            "Fictitious losses are those beyond what each branch's own flow and voltage cause. The "
            "mismatch is from a Newton-Raphson power flow, where that converges."
        )
        yield Table("power-flow", "Inexactness of the power flow relaxation", table, shown, note)


def _fits(results: Results, comparison: Comparison) -> Iterator[Table]:
    rows = [
        {
            "index": index,
            "case": row["case"],
            "label": row["label"],
            "figure": column,
            "value": value,
        }
        for index, row in comparison.table.iterrows()
        if row["status"] != "not-run"
        for family, chosen in results.details(row["case"]).get("formulations", {}).items()
        for column in (f"{family}_{key}" for key in chosen.get("reports", ()))
        if pd.notna(value := row.get(column))
    ]
    if rows:
        data = pd.DataFrame(rows)
        shown = comparison.axes.loc[data.pop("index")].reset_index(drop=True)
        shown = shown.assign(Figure=data["figure"], Value=[f"{v:.3g}" for v in data["value"]])
        note = "Errors and rates are fractions, measured on points that the fit did not see."
        yield Table("fits", "Quality of the fits", data, shown, note)
