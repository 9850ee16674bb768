"""Entrants' schedules, from a result folder or from another program, as scored rows."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...base.columns import COMMITMENT_FROM, COST_PREFIX, SCHEDULED
from ...base.errors import InputError, unknown_name
from ...base.records import validated
from ...base.schedule import Schedule
from ...files.table_files import table_files
from ...study.group import SUITE_VERSION, Choices, Day, Entry, Group
from ..folder.reading import Results
from ..folder.schedule_folder import read_schedule_folder
from .scoring import Row, Scorer, replay_columns

SYSTEM_FOLDER = "system"
_NOT_RUN = "not-run"


def entry_of(manifest: dict[str, Any], folder: Path) -> Entry | None:
    """None for a folder that `stabench suite` did not write."""
    if (content := manifest.get("study", {}).get("suite")) is None:
        return None
    version = content.get("version") if isinstance(content, dict) else None
    if version != SUITE_VERSION:
        raise InputError(
            f"{folder} is from version {version} of the suite, and this stabench has version "
            f"{SUITE_VERSION}. Their scores do not compare. Run the entrant again, in a new folder"
        )
    return validated(Entry, content, f"{folder / 'manifest.json'}, study.suite")


class Runs:
    """The cases of one group in one result folder."""

    def __init__(self, scorer: Scorer, results: Results) -> None:
        self._scorer, self._group, self._results = scorer, scorer.group, results
        self._rows: dict[str, Any] = {r["case"]: r for r in results.table.to_dict("records")}
        self._cases = {one["name"]: one["cases"] for one in results.manifests[0]["experiments"]}

    def entrant(self, days: Sequence[Day], entrant: str) -> pd.DataFrame:
        """A scored row for each day, with the time as a multiple of the reference's."""
        choices, reference = map(self._group.choices_of, (entrant, self._group.reference))
        rows = [{"entrant": entrant} | self.scored(day, choices) for day in days]
        multiples = self._times_s(days, choices) / self._times_s(days, reference)
        return pd.DataFrame(rows).assign(time_multiple=multiples)

    def scored(self, day: Day, choices: Choices, purpose: str = "") -> Row:
        case = self.case(day, choices, purpose)
        # With a rival's commitment, its score would depend on who ran beside it.
        status = "borrowed" if pd.notna(case.get(COMMITMENT_FROM)) else case["status"]
        row = {"instance": day.name, "status": status}
        if status not in SCHEDULED or (schedule := self.schedule(case)) is None:
            return row
        try:
            row |= self._scorer.score(day, schedule)
        except InputError as error:
            raise InputError(f"in {self._results._case_folders[case['case']]}, {error}") from None
        # Once a plugin adds to the objective, the solver's bound is not one on the cost.
        added = (x for key, x in case.items() if key.startswith(COST_PREFIX))
        row["bound"] = math.nan if any(map(pd.notna, added)) else case["bound"]
        return row | {key: case[key] for key in replay_columns(self._group) if key in case}

    def case(self, day: Day, choices: Choices, purpose: str = "") -> Row:
        """Its row of `results.csv`."""
        fixed = dict.fromkeys(self._group.terms.other_families, "none") | self._group.shared.with_
        wanted = fixed | dict(choices) | {"start": f"{day.start:%Y-%m-%d %H:%M}"}
        for name in self._cases.get(self._group.experiment_name(day.part, purpose), ()):
            row = self._rows.get(name)
            if row and all((row.get(key) or "none") == text for key, text in wanted.items()):
                return dict(row)
        return {"status": _NOT_RUN}

    def schedule(self, case: Row) -> Schedule | None:
        names = ("nodes", "units", "buses", "branches")
        nodes, units, buses, branches = (self._results.case_table(case["case"], n) for n in names)
        if nodes is None or units is None:
            return None
        return self._scorer.decisions(Schedule(nodes, units, None, buses, branches))

    def _times_s(self, days: Sequence[Day], choices: Choices) -> np.ndarray:
        """One fit may serve all the days, so the time of the fits is shared out evenly."""
        cases = pd.DataFrame([self.case(day, choices) for day in days])
        times = cases.reindex(columns=["prepare_s", "build_s", "solve_s"]).astype(float)
        return np.asarray(times["prepare_s"].mean() + times["build_s"] + times["solve_s"])


def outside_schedules(
    scorer: Scorer, days: Sequence[Day], folder: Path
) -> Iterator[tuple[Day, Schedule, Row]]:
    """Those that `folder` holds, each in the folder `GROUP/INSTANCE` that `--export` makes."""
    by_name = {day.name: day for day in days}
    for place in schedule_folders(folder, scorer.group):
        if (day := by_name.get(place.name)) is None:
            raise InputError(f"{place.parent}: {unknown_name('instance', place.name, by_name)}")
        warn = scorer.registry.problems.append
        schedule = scorer.decisions(read_schedule_folder(place, scorer.system, {}, warn)[2])
        try:
            row = {"instance": day.name, "status": "feasible"} | scorer.score(day, schedule)
        except InputError as error:
            raise InputError(f"in {place}, {error}") from None
        yield day, schedule, row


def outside_entrant(scorer: Scorer, days: Sequence[Day], folder: Path) -> pd.DataFrame:
    """A scored row for each day. The entrant has the folder's name."""
    found = {day: row for day, _, row in outside_schedules(scorer, days, folder)}
    rows = [found.get(day, {"instance": day.name, "status": _NOT_RUN}) for day in days]
    return pd.DataFrame(rows).assign(entrant=folder.resolve().name)


def schedule_folders(folder: Path, group: Group) -> list[Path]:
    places = (place for place in sorted((folder / group.name).glob("*")) if place.is_dir())
    return [p for p in places if p.name != SYSTEM_FOLDER and table_files(p, ("nodes", "units"))]
