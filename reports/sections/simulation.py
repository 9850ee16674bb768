"""What the outside simulators found, beside what the audit said."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench_core.results import ASSESSED_SUFFIX, Comparison, Results, replay_notes, replays_of

from ..blocks import Block, Table, Text
from ..replay_charts import against_audit, damping_against_strength, switching, worst_course
from ..style import looks
from ..wording import number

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
_NOTE = (
    "Each is the worst over the replayed nodes and events. The nadir and the first RoCoF are those "
    "of the centre of inertia, and a RoCoF is a mean over 500 ms. Assessed is the share of the "
    "horizon that has a verdict for every simulated criterion."
)


def build(results: Results, comparison: Comparison) -> Iterator[Block]:
    if stored := replays_of(results, comparison):
        table = comparison.table.assign(look=looks(results, comparison))
        table, names = table[table["solved"]], next(iter(stored.values()))
        for chart in (chart for name in _CHARTS if name in names for chart in _CHARTS[name]):
            yield from chart(results, comparison, table)
        yield from _figures(comparison, table)
        yield from _adjustments(results, table, stored)
    yield from (Text(f"{note}.") for note in replay_notes(results, comparison))


def _figures(comparison: Comparison, table: pd.DataFrame) -> Iterator[Table]:
    if columns := [c for c in _FIGURES if c.startswith(tuple(comparison.criteria)) and c in table]:
        shares = table.filter([criterion + ASSESSED_SUFFIX for criterion in comparison.criteria])
        shown = comparison.axes.loc[table.index].assign(
            **{_FIGURES[c][0]: [number(x, _FIGURES[c][1]) for x in table[c]] for c in columns},
            **{"Assessed (%)": [number(100 * share, ".0f") for share in shares.min(axis=1)]},
        )
        data = table[["case", "label", *columns, *shares]]
        yield Table("simulation", "Replays in ANDES and HERMESS", data, shown, _NOTE)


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
    yield Table("adjustments", "What was adjusted to replay the schedules", data, shown, note)
