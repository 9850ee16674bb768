"""Whether a folder that `stabench suite` wrote holds the suite's instances, and their ranking."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError, listed
from ..extensions.registry import Registry
from ..results.folder.copies import DAMAGE, unreadable
from ..results.folder.differences import CASE_FILE, Difference, compared, is_empty
from ..results.folder.reading import Results
from ..results.folder.resaved import read_resaved
from ..results.suite.entries import entry_of
from ..results.suite.ranking import RANKING_FILE, ranking
from ..results.suite.records import group_digest, read_records
from ..results.suite.scoring import Scorer
from ..scenarios.tree_file import read_tree
from ..study.case import WITHOUT_PLUGINS
from ..study.group import Entered, find_group
from ..system.digest import system_digest
from .figures import NUMERICS, is_same_tree
from .stored_case import Finding, NotChecked

_KEYS = ("group", "entrant")
_OF_ONE_ENTRANT = (
    *("overpayment", "overpayment_low", "overpayment_high", "verdict", "breaks", "unsafe_share"),
    *("worst_margin", "status", "time_multiple", "simulator_verdict", "replayed_share", "cost"),
    "new_records",
)
_TODAY = "with today's records, recomputing gives"
Row = Mapping[Any, Any]


def suite_entry(results: Results, path: Path, registry: Registry) -> Iterator[Finding]:
    """A folder of another version of the suite is refused."""
    entry = entry_of(results.manifests[0], path)
    groups = entry.groups if entry else {}
    if unknown := [name for name in groups if name not in registry.groups]:
        yield NotChecked(f"{listed(unknown)} and the ranking, for want of a --plugin", False)
        return
    is_fresh = entry is not None and entry.fresh is not None
    if is_fresh:
        yield NotChecked("that the fresh days are those of their seed, which needs a solver", False)
    for name, entered in groups.items():
        scorer = Scorer(find_group(registry, name), registry)
        yield from _instances(results, path, scorer, entered, is_fresh)
    if (path / RANKING_FILE).exists():
        yield from _ranking(results, path / RANKING_FILE, registry, list(groups))
    elif groups:
        yield NotChecked(f"{RANKING_FILE}, which is missing", of_cases=False)


def _instances(
    results: Results, path: Path, scorer: Scorer, entered: Entered, is_fresh: bool
) -> Iterator[Finding]:
    group, manifest = scorer.group, results.manifests[0]
    days = list(entered.days) if is_fresh else read_records(group).days
    if list(entered.days) != days or entered.digest != group_digest(
        group, [*map(scorer.digest, days)]
    ):
        cause = f"has other instances or terms for the group {group.name} than the suite has"
        yield Difference("", "instance", "manifest.json", cause)
    shared, physics = group.shared, system_digest(scorer.system, of_plugins=False)
    settings = {"gap": shared.gap, "time_limit_s": shared.time_limit, "solver": shared.solver[0]}
    cases = {one["name"]: one["cases"] for one in manifest["experiments"]}
    for part in group.parts:
        trees = [scorer.tree(day) for day in days if day.part == part]
        for case in filter(results._folder_of.get, cases.get(group.experiment_name(part), ())):
            try:
                stored = results.details(case)["settings"]
                yield from compared(case, CASE_FILE, stored, "the suite has", settings)
                if manifest["inputs"][case][WITHOUT_PLUGINS] != physics:
                    yield Difference(case, "system", "its data", f"is not that of {group.name}")
                    continue
                tree = read_tree(path / "cases" / case / "tree.csv", scorer.system)
                if not any(is_same_tree(tree, other) for other in trees):
                    yield Difference(case, "instance", "tree.csv", f"is none of {group.name}'s")
            except DAMAGE as error:
                yield unreadable(case, error)


def _ranking(
    results: Results, file: Path, registry: Registry, entered: list[str]
) -> Iterator[Finding]:
    table = read_resaved(file, _KEYS, key="entrant")
    if "group" not in table:
        raise InputError(f"{file}: the column 'group' is missing")
    stored = dict(enumerate(table.to_dict("records")))
    groups = [name for name in dict.fromkeys(table["group"]) if name in registry.groups]
    try:
        rows = ranking(results, groups or entered, registry=registry).astype(object)
    except DAMAGE as error:
        yield Difference("", "", RANKING_FILE, f"cannot be recomputed: {error}")
        return
    pairs = []
    for right in rows.where(rows.notna(), None).to_dict("records"):
        # A namesake bears its folder's name, which may have changed since.
        alike = [place for place, row in stored.items() if _key(row) == _key(right)]
        if not alike:
            yield Difference(_name(right), "entrant", RANKING_FILE, "has no row for it")
            continue
        nearest = min(alike, key=lambda n: len(_compared(stored[n], right, _OF_ONE_ENTRANT)))
        pairs.append((stored.pop(nearest), right))
    if stored:
        others = listed([_name(row) for row in stored.values()])
        yield NotChecked(f"{others} of {RANKING_FILE}, from elsewhere, and so the ranks", False)
    merged = {row["group"] for row in stored.values()}
    for row, right in pairs:
        has_rank = right["group"] not in merged or is_empty(right["rank"])
        yield from _compared(row, right, ("rank",) * has_rank + _OF_ONE_ENTRANT)


def _compared(row: Row, right: Row, columns: tuple[str, ...]) -> list[Difference]:
    return [*compared(_name(right), RANKING_FILE, row, _TODAY, right, columns, NUMERICS)]


def _key(row: Row) -> tuple[Any, ...]:
    fresh = None if is_empty(row.get("fresh")) else row["fresh"]
    return row["group"], re.sub(r" \(.*\)$", "", row["entrant"]), fresh


def _name(row: Row) -> str:
    return f"{row['entrant']} in {row['group']}"
