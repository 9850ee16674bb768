"""The suite's ranking: the built-in formulations' records, with the entrants of any folders."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...extensions.registry import Registry
from ...study.group import Day, Entry, find_group
from ..folder.reading import Results, load_results
from .board import Board
from .entries import Runs, entry_of, outside_entrant, schedule_folders
from .records import Records, check_instances, group_digest, has_records, read_records
from .scoring import Scorer, judged

RANKING_FILE = "ranking.csv"
RANKING_COLUMNS = (
    *("group", "entrant", "rank", "overpayment", "overpayment_low", "overpayment_high"),
    *("verdict", "breaks", "unsafe_share", "worst_margin", "status", "time_multiple"),
    *("simulator", "simulator_verdict", "replayed_share", "cost", "new_records"),
    *("built_in", "entered", "fresh"),
)


def ranking(
    results: Results | None = None,
    groups: Sequence[str] = (),
    *,
    schedules: Iterable[Path] = (),
    registry: Registry | None = None,
) -> pd.DataFrame:
    """A row per group and entrant, with the columns that docs/suite.md lists.

    With no `groups`, it has those that the folders enter, or all if there is no folder. Folders
    that `stabench suite` did not write are passed over.
    """
    registry, schedules = registry or Registry(), list(schedules)
    boards = _Boards(registry, [find_group(registry, name).name for name in groups])
    folders = dict(zip(results._folders, results.manifests, strict=True)) if results else {}
    for folder, manifest in folders.items():
        if entry := entry_of(manifest, folder):
            boards.add_results(folder, entry)
    for folder in schedules:
        boards.add_schedules(folder)
    shown = {name for name, _ in boards.found}
    for name in groups or (() if results or schedules else registry.groups):
        if name not in shown and (groups or has_records(find_group(registry, name))):
            boards.of_records(name)
    order = list(groups or registry.groups)
    keys = sorted(boards.found, key=lambda key: order.index(key[0]))
    tables = [boards.found[key].table().assign(fresh=key[1]) for key in keys]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    whole = dict.fromkeys(["rank", "new_records", "fresh"], "Int64")
    return table.reindex(columns=list(RANKING_COLUMNS)).astype(whole)


class _Boards:
    def __init__(self, registry: Registry, wanted: list[str]) -> None:
        self._registry, self._wanted = registry, wanted
        self.found: dict[tuple[str, int | None], Board] = {}
        """By group, and by the seed of any fresh days."""

    def of_records(self, name: str) -> Board:
        if (name, None) not in self.found:
            group = find_group(self._registry, name)
            self.found[name, None] = Board(Scorer(group, self._registry), read_records(group))
        return self.found[name, None]

    def add_results(self, folder: Path, entry: Entry) -> None:
        """Each folder is read alone, since its times compare only with its own reference's."""
        results = load_results([folder])
        for name, entered in entry.groups.items():
            if self._wanted and name not in self._wanted:
                continue
            if name not in self._registry.groups:
                raise InputError(f"{folder} enters the group {name!r}, which is not installed")
            scorer = Scorer(find_group(self._registry, name), self._registry)
            check_instances(scorer, records := read_records(scorer.group))
            runs = Runs(scorer, results)
            if entry.fresh is not None:
                records = _fresh_records(scorer, runs, entered.days, folder)
            board = self.found.setdefault((name, entry.fresh), Board(scorer, records))
            if entered.digest != group_digest(scorer.group, [*board.records.instances["digest"]]):
                raise InputError(
                    f"{folder}: its group {name!r} has other instances or terms than this suite's. "
                    "Their scores do not compare. Run the entrant again, in a new folder"
                )
            for entrant in entered.entrants:
                board.enter(runs.entrant(board.records.days, entrant), folder)
            board.add_replays(runs.entrant(board.records.days, scorer.group.reference))

    def add_schedules(self, folder: Path) -> None:
        groups = [find_group(self._registry, n) for n in self._wanted or self._registry.groups]
        if not (held := [group for group in groups if schedule_folders(folder, group)]):
            raise InputError(
                f"{folder} holds no schedule. Each goes in GROUP/INSTANCE/, as `--export` lays out"
            )
        for group in held:
            board = self.of_records(group.name)
            check_instances(board.scorer, board.records)
            rows = outside_entrant(board.scorer, board.records.days, folder)
            board.enter(rows.assign(time_multiple=np.nan), folder)


def _fresh_records(scorer: Scorer, runs: Runs, days: Sequence[Day], folder: Path) -> Records:
    """On fresh days, the best cost known is the reference's."""
    group = scorer.group
    rows = [runs.entrant(days, name) for name in (group.unconstrained, group.reference)]
    free, best = (judged(group, own) for own in rows)
    if not (free["solved"].all() and best["safe"].all()):
        raise InputError(
            f"{folder}: on its fresh days of {group.name!r}, {group.unconstrained} has no schedule "
            f"or {group.reference} no safe one. Run the same command again"
        )
    instances = pd.DataFrame([scorer.described(day) for day in days]).assign(
        unconstrained_cost=free["cost"], best_cost=best["cost"], lower_bound=np.nan
    )
    return Records(instances, pd.concat(rows))
