"""What the stored replays of a comparison's cases say about themselves."""

from typing import Any

from ...base.columns import ASSESSED_SUFFIX
from ..folder.reading import Results
from .comparison import Comparison
from .limit_words import and_list

_MOST_NAMED = 3


def replays_of(results: Results, comparison: Comparison) -> dict[str, dict[str, Any]]:
    """By case and simulation, what `case.json` has. Only those that every schedule has had."""
    stored = _stored(results, comparison)
    common = {name for own in stored.values() for name in own}.intersection(*stored.values())
    return {
        case: {name: record for name, record in own.items() if name in common}
        for case, own in stored.items()
        if common
    }


def replay_notes(results: Results, comparison: Comparison) -> list[str]:
    """What was left out, and why."""
    replays, labels_of = replays_of(results, comparison), dict[str, list[str]]()
    label = dict(zip(comparison.table["case"], comparison.names, strict=True))
    for case, own in replays.items():
        for note in dict.fromkeys(note for record in own.values() for note in record["notes"]):
            labels_of.setdefault(note, []).append(label[case])
    notes = [f"{_whose(labels, len(replays))}: {note}" for note, labels in labels_of.items()]
    stored = _stored(results, comparison)
    for name in dict.fromkeys(name for own in stored.values() for name in own):
        if lacking := [label[case] for case, own in stored.items() if name not in own]:
            notes.append(
                f"{_whose(lacking, len(stored))}: not replayed with {name}, as others were. Its "
                "figures are left out, and so is each of its criteria that no case violates"
            )
    return notes


def _stored(results: Results, comparison: Comparison) -> dict[str, dict[str, Any]]:
    table = comparison.table
    if not any(column.endswith(ASSESSED_SUFFIX) for column in table.columns):
        return {}
    cases = table.loc[table["solved"], "case"]
    return {case: results.details(case).get("simulation", {}) for case in cases}


def _whose(labels: list[str], cases: int) -> str:
    if len(labels) == cases > 1:
        return "Every case"
    return and_list(labels, _MOST_NAMED)
