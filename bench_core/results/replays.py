"""What the stored replays of cases say about themselves."""

import pandas as pd

from .reading import Results


def replay_notes(results: Results, table: pd.DataFrame) -> dict[str, list[str]]:
    """By what was left out and why, the labels of those cases of `table` that it is true of."""
    notes: dict[str, list[str]] = {}
    for case, label in zip(table["case"], table["label"], strict=True):
        stored = results.details(case).get("simulation", {}).values()
        for note in dict.fromkeys(note for one in stored for note in one["notes"]):
            notes.setdefault(note, []).append(label)
    return notes
