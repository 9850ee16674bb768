"""The suite's ranking, for the terminal."""

from typing import Any

import pandas as pd
from rich.text import Text

from ..extensions.registry import Registry
from ..results.comparing.limit_words import percent
from ..results.folder.reading import Results
from ..study.group import find_group
from .terminal import print_rows, say

_NUMERIC = ("rank", "overpayment", "time", "margin")
_MOST_MESSAGES = 8
_LEGEND = (
    "Overpayment is the cost above the best known, as a share of what safety costs. Time is a "
    "multiple of the reference formulation's. The margin is that of the worst violation."
)


def print_ranking(registry: Registry, table: pd.DataFrame) -> None:
    print()
    for _, own in table.groupby(["group", "fresh"], sort=False, dropna=False):
        first = own.iloc[0]
        group = find_group(registry, first["group"])
        days = "" if pd.isna(first["fresh"]) else f", on the fresh days of seed {first['fresh']}"
        has_replays = bool(own["simulator_verdict"].any())
        rows = [_cells(row, has_replays) for row in own.to_dict("records")]
        print_rows(f"{group.name}: {group.title}{days}", rows, _NUMERIC, fit=True)
        for row in own[own["entered"] & (own["verdict"] == "unsafe")].to_dict("records"):
            say(f"{row['entrant']} violates {row['breaks']}.\n")
        for row in own[own["new_records"] > 0].to_dict("records"):
            rival = "the reference" if days else "the best cost known"
            say(f"{row['entrant']} beats {rival} on {row['new_records']} of the instances.\n")
    say(_LEGEND + (" * marks your entries." if table["entered"].any() else ""), "dim")


def _cells(row: Any, has_replays: bool) -> dict[str, str | Text]:
    mark, style = (" *", "bold") if row["entered"] else ("", "")
    is_ranked, multiple = pd.notna(row["rank"]), row["time_multiple"]
    cells: dict[str, str | Text] = {
        "rank": str(row["rank"]) if is_ranked else "-",
        "entrant": Text(row["entrant"] + mark, style),
        "overpayment": f"{row['overpayment']:.4f}" if is_ranked else "-",
        "time": "-" if pd.isna(multiple) else f"{multiple:,.{2 if multiple < 10 else 0}f}",
        "verdict": _verdict(row),
        "margin": "" if pd.isna(row["worst_margin"]) else f"{row['worst_margin']:.2g}",
    }
    return cells | ({row["simulator"]: row["simulator_verdict"] or "-"} if has_replays else {})


def _verdict(row: Any) -> Text:
    if row["verdict"] == "safe":
        return Text("safe", "green")
    if row["verdict"] == "incomplete":
        return Text(f"incomplete: {row['status']}", "yellow")
    return Text(f"{percent(row['unsafe_share'])} unsafe", "red")


def print_messages(results: Results) -> None:
    """Why cases have no schedule."""
    table = results.table
    for message in table.loc[table["cost"].isna(), "message"].unique()[:_MOST_MESSAGES]:
        say(message, "dim")
