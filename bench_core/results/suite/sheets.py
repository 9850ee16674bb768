"""The ranking, group by group, with all that a reader must know of each group."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from ...base.criterion_info import CriterionInfo
from ...extensions.registry import Registry
from ...study.group import SUITE_VERSION, Group, find_group
from ..comparing.criteria import BUILT_IN_CRITERIA
from ..folder.reading import Results, load_results
from .entries import entry_of
from .records import read_records

NO_RESULTS = Results(pd.DataFrame(columns=["case"]), (), ())


@dataclass(frozen=True, eq=False)
class ScoreSheet:
    """One group on one set of days."""

    group: Group
    rows: pd.DataFrame
    """Its rows of the ranking, in their order."""
    fresh: int | None
    """The seed of its days, unless they are the suite's own."""
    starts: dict[str, list[datetime]]
    """By the name of each of the group's parts. Fresh days are known by their seed alone."""
    version: int = SUITE_VERSION

    def criterion(self, name: str) -> CriterionInfo:
        return CriterionInfo(name, "", "").with_stored(BUILT_IN_CRITERIA.get(name, {}))


def score_sheets(ranked: pd.DataFrame, registry: Registry | None = None) -> list[ScoreSheet]:
    """`ranked` is what `ranking` gives."""
    registry, sheets = registry or Registry(), []
    for _, rows in ranked.groupby(["group", "fresh"], sort=False, dropna=False):
        group, seed = find_group(registry, rows["group"].iloc[0]), rows["fresh"].iloc[0]
        fresh = None if pd.isna(seed) else int(seed)
        days = read_records(group).days if fresh is None else []
        starts = {part: sorted(d.start for d in days if d.part == part) for part in group.parts}
        sheets.append(ScoreSheet(group, rows.reset_index(drop=True), fresh, starts))
    return sheets


def outside_the_suite(results: Results) -> Results:
    """The folders that enter no group. The others' cases are compared by the ranking alone.

    A comparison takes the costs and verdicts that a plugin had a say in, so it could name another
    winner.
    """
    entries = map(entry_of, results.manifests, results._folders)
    entered = [bool(entry and entry.groups) for entry in entries]
    if not any(entered):
        return results
    others = [
        folder for folder, enters in zip(results._folders, entered, strict=True) if not enters
    ]
    return load_results(others) if others else NO_RESULTS
