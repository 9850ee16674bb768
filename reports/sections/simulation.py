"""What the outside simulators found, beside what the audit said."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench_core.results import ASSESSED_SUFFIX, Comparison, Results, replay_notes, replays_of

from ..blocks import Block, Table, Text
from ..groups import looks
from ..wording import number, titled
from .replays import against_audit, damping_against_strength, switching, worst_course

_MOST_OPEN_ROWS = 12
_CHARTS = {
    "andes": (against_audit, worst_course),
    "hermess": (damping_against_strength,),
    "switching": (switching,),
}
_FIGURES = {
    "simulated_nadir_largest_hz": ("Nadir (Hz)", ".3f"),
    "simulated_nadir_excess_hz": ("Beyond the audit (Hz)", "+.3f"),
    "simulated_nadir_bus_hz": ("Nadir at a bus (Hz)", ".3f"),
    "simulated_rocof_centre_hz_per_s": ("RoCoF (Hz/s)", ".3f"),
    "simulated_rocof_bus_hz_per_s": ("RoCoF at a bus (Hz/s)", ".3f"),
    "small_signal_least_damping": ("Least damping ratio", ".4f"),
}
_SWITCHING = {
    "switching_jump_hz": ("Jump (Hz)", ".5f"),
    "switching_jump_over_wander": ("Over the load's own deviation", ".3f"),
    "switching_half_over_full": ("Half over all of the farm", ".3f"),
}
_FOOTNOTE = "Each is the worst over the replayed nodes and events."
_NOTE = (
    f"{_FOOTNOTE} The nadir and the first RoCoF are those of the centre of inertia, and a RoCoF is "
    "a mean over 500 ms. Assessed is the share of the horizon that has a verdict, for the "
    "criterion where that is least."
)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if stored := replays_of(results, comparison):
        table = comparison.table.assign(look=looks(results, comparison))
        table, names = table[table["solved"]], next(iter(stored.values()))
        for chart in (chart for name in _CHARTS if name in names for chart in _CHARTS[name]):
            yield from chart(results, comparison, table)
        tuning = _tuning(stored)
        yield from _figures(comparison, table, tuning)
        if "switching" in names:
            data = table[["case", "label", *_SWITCHING]]
            note = "A jump is what a switch adds to the frequency's deviation within a second."
            shown = titled(comparison, table, _SWITCHING)
            yield Table(
                "jumps",
                "Switching a farm's control",
                data,
                shown,
                note + tuning,
                is_detail=len(table) > _MOST_OPEN_ROWS,
            )
        yield from _adjustments(results, table, stored)
    yield from (Text(f"{note}.") for note in replay_notes(results, comparison))


def _figures(comparison: Comparison, table: pd.DataFrame, tuning: str) -> Iterator[Table]:
    columns = {c: how for c, how in _FIGURES.items() if c.startswith(tuple(comparison.criteria))}
    if columns:
        shares = table.filter([criterion + ASSESSED_SUFFIX for criterion in comparison.criteria])
        shown = titled(comparison, table, columns)
        shown["Assessed (%)"] = [number(100 * share, ".0f") for share in shares.min(axis=1)]
        data = table[["case", "label", *columns, *shares]]
        yield Table(
            "simulation",
            "Replays in outside simulators",
            data,
            shown,
            _NOTE + tuning,
            is_detail=len(table) > _MOST_OPEN_ROWS,
            footnote=_FOOTNOTE + tuning,
        )


def _tuning(stored: dict[str, dict[str, Any]]) -> str:
    """A table is pasted alone, so it must name what was set for the replay."""
    records = (record for own in stored.values() for record in own.values())
    changes = dict.fromkeys(f"{k}={v}" for record in records for k, v in record["set"].items())
    return f" Replayed with {', '.join(changes)}." if changes else ""


def _adjustments(
    results: Results, table: pd.DataFrame, stored: dict[str, dict[str, Any]]
) -> Iterator[Table]:
    """A row per kind of adjustment. Texts that differ in numbers or names alone are one kind."""
    parts = [
        found.assign(case=case, label=label)
        for case, label in zip(table["case"], table["label"], strict=True)
        for simulator in stored[case]
        if (found := results.case_table(case, f"{simulator}_adjustments")) is not None
    ]
    if not sum(map(len, parts)):
        return
    data = pd.concat(parts).drop_duplicates()[["case", "label", "node", "adjustment"]]
    kinds = data["adjustment"].str.replace(r"\S*\d\S*\s*", "", regex=True).str.split().str[:3]
    replayed = sum(len({n for one in stored[c].values() for n in one["nodes"]}) for c in table.case)
    shown = pd.DataFrame(
        {
            "Such as": own["adjustment"].mode().iloc[0],
            f"Nodes, of {replayed}": str(len(own.drop_duplicates(["case", "node"]))),
        }
        for _, own in data.groupby(kinds.str.join(" ").to_numpy(), sort=False)
    )
    note = "The CSV file has each adjustment of each node."
    yield Table(
        "adjustments",
        "What was adjusted to replay the schedules",
        data,
        shown,
        note,
        is_detail=True,
    )
