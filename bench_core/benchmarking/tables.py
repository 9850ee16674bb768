"""The tables with which `pytest --benchmark` ends."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..results.comparing.limit_words import percent
from .standings import Standings

_TEXT_COLUMNS = ("formulation", "verdict")
_COLOURS = {"unsafe": {"red": True}, "incomplete": {"yellow": True}}


def write_standings(terminal: Any, standings: Standings, *, ranks: bool) -> None:
    terminal.section("the suite, one instance at a time")
    for title, currency, table in standings.tables():
        _write(terminal, title, table, partial(_on_instance, currency=currency))
    for group, reason in standings.left_out.items():
        terminal.write_line(f"{group} is left out: {reason}", yellow=True)
    terminal.write_line(
        "Overpayment is the cost above the best known, as a share of what safety costs."
    )
    if rankings := list(standings.rankings()) if ranks else []:
        terminal.section("the suite's ranking")
        for title, table in rankings:
            _write(terminal, title, table, _in_ranking)
        terminal.write_line(
            "Time is a multiple of the reference formulation's. * marks those that were run here."
        )


def verdict_in_words(line: Any) -> str:
    if line["verdict"] == "unsafe":
        return f"UNSAFE in {percent(line['unsafe_share'])} of hours: {line['breaks']}"
    return "safe" if line["verdict"] == "safe" else f"incomplete: {line['status']}"


def _on_instance(line: Any, currency: str) -> dict[str, str]:
    return {
        "formulation": line["entrant"],
        f"cost ({currency})": _figure(line["cost"], ",.2f"),
        "gap": _figure(line["gap"], ".3%"),
        "overpayment": _overpayment(line),
        "time (s)": _figure(line["fit_s"] + line["run_s"], ".2f"),
        "verdict": verdict_in_words(line),
    }


def _in_ranking(line: Any) -> dict[str, str]:
    return {
        "rank": _figure(line["rank"], ".0f"),
        "formulation": line["entrant"] + " *" * line["entered"],
        "overpayment": _overpayment(line),
        "time": _figure(line["time_multiple"], ",.1f"),
        "verdict": verdict_in_words(line),
    }


def _overpayment(line: Any) -> str:
    """What an unsafe schedule saves is no score."""
    return _figure(line["overpayment"], ".4f") if line["verdict"] == "safe" else "-"


def _figure(value: float, form: str) -> str:
    return "-" if pd.isna(value) else format(value, form)


def _write(
    terminal: Any, title: str, table: pd.DataFrame, cells: Callable[[Any], dict[str, str]]
) -> None:
    rows = [cells(line) for line in table.to_dict("records")]
    rows.insert(0, {column: column for column in rows[0]})
    widths = {column: max(len(row[column]) for row in rows) for column in rows[0]}
    terminal.write_line(title, bold=True)
    for row, verdict in zip(rows, ["", *table["verdict"]], strict=True):
        padded = (
            (text.ljust if column in _TEXT_COLUMNS else text.rjust)(widths[column])
            for column, text in row.items()
        )
        terminal.write_line("  ".join(padded).rstrip(), **_COLOURS.get(verdict, {}))
    terminal.write_line("")
