"""`stabench suite`, as the command line and the Python function share it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..base.errors import InputError
from ..base.extras import require_simulators
from ..extensions.registry import Registry
from ..files.atomic import write_atomically, writing_to
from ..files.csv_text import to_csv
from ..results.folder.reading import load_results, read_manifest
from ..results.suite.board import least_gain
from ..results.suite.entries import Runs, entry_of, outside_schedules
from ..results.suite.ranking import RANKING_FILE, ranking
from ..results.suite.records import check_instances, group_digest, read_records
from ..results.suite.scoring import Scorer
from ..study.choices import parse_choice
from ..study.group import Entered, Entry, Group, find_group
from .drawing import draw_days
from .exporting import export_group
from .remaking import Offer, keep_best, offers_of, remake_lines, remake_records
from .running import Workplace, check_own_formulations


@dataclass(frozen=True)
class Request:
    """The options of `stabench suite` that say what to do."""

    groups: Sequence[str] = ()
    entrants: Sequence[str] = ()
    """Each is `FAMILY=NAME`, with any options."""
    fresh: int | None = None
    merge: Sequence[Path] = ()
    schedules: Sequence[Path] = ()
    export: Path | None = None
    remake: bool = False
    record: str | None = None
    simulate: bool = False
    simulate_worst: int | None = None

    def __post_init__(self) -> None:
        enters = bool(self.entrants or self.merge or self.schedules)
        if self.fresh is not None and (self.schedules or self.export or self.remake or self.record):
            raise InputError("--fresh does not go with --schedules, --export, --remake or --record")
        if self.remake and (self.merge or self.schedules or self.record):
            raise InputError("--remake does not go with --merge, --schedules or --record")
        if self.record is not None and not (enters and self.record.strip()):
            raise InputError("--record needs a name, and --enter, --merge or --schedules")
        if self.simulate_worst is not None and self.simulate_worst < 1:
            raise InputError(f"--simulate-worst must be at least 1, not {self.simulate_worst}")
        if self.simulate or self.simulate_worst:
            if not (self.solves or self.remake):
                raise InputError("--simulate replays what is solved. Is --enter missing?")
            require_simulators("--simulate")

    @property
    def solves(self) -> bool:
        """Whether it runs entrants into a result folder."""
        return not self.remake and (bool(self.entrants) or self.fresh is not None)


def run_suite(request: Request, place: Workplace, *, keeps_ranking: bool) -> pd.DataFrame:
    """Do what is asked, and return the ranking. A run of entrants always keeps it in its folder."""
    registry, folders = place.registry, list(request.merge)
    groups = _groups(registry, request)
    for folder in folders:
        if not _has_entrants(folder):
            raise InputError(
                f"{folder} is not a result folder in which `suite` ran an entrant. Schedules from "
                "another program are ranked from their own folder, with --schedules"
            )
    for group in groups if request.remake else ():
        own = replace(place, folder=place.folder / group.name)
        if request.entrants:
            remake_lines(group, _entrants_of(group, request), own, **_replay(group, request))
        else:
            remake_records(group, own, **_replay(group, request))
    for group in groups if request.export else ():
        assert request.export is not None
        export_group(Scorer(group, registry), request.export)
    if request.solves:
        if folders:  # One that cannot be merged is refused before the solves.
            ranking(load_results(folders), request.groups, registry=registry)
        _enter(groups, request, place)
    if request.solves or (keeps_ranking and _has_entrants(place.folder)):
        folders.append(place.folder)
    results = load_results(folders) if folders else None
    table = ranking(results, request.groups, schedules=request.schedules, registry=registry)
    if keeps_ranking or request.solves:
        with writing_to(place.folder):
            place.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(place.folder / RANKING_FILE, to_csv(table))
    for name in dict.fromkeys(table["group"]) if request.record else ():
        scorer = Scorer(find_group(registry, name), registry)
        gained = _record(scorer, request, folders)
        place.observer.recorded(name, gained, scorer.group.folder)
    return table


def _has_entrants(folder: Path) -> bool:
    if not (folder / "manifest.json").is_file():
        return False
    entry = entry_of(read_manifest(folder), folder)
    return bool(entry and entry.groups)


def _groups(registry: Registry, request: Request) -> list[Group]:
    """Those that are named, or else all that take the entrants and need not be named."""
    groups = [
        find_group(registry, name) for name in dict.fromkeys(request.groups or registry.groups)
    ]
    if not request.groups:
        groups = [group for group in groups if not group.terms.only_when_named]
    for entrant in request.entrants:
        family, _, text = entrant.partition("=")
        parse_choice(registry, family, text)
        if not any(family in group.families for group in groups):
            every = (find_group(registry, name) for name in registry.groups)
            takers = ", ".join(group.name for group in every if family in group.families)
            wanted = " or ".join(dict.fromkeys(f for group in groups for f in group.families))
            raise InputError(
                f"{entrant} is of the family {family!r}, and an entrant here must be of {wanted}. "
                + (f"It can enter: {takers}" if takers else "No group takes that family")
            )
    for group in groups if request.groups and request.entrants else ():
        if not _entrants_of(group, request):
            raise InputError(
                f"the group {group.name!r} takes entrants of {' or '.join(group.families)}, and "
                "none is entered"
            )
    return [group for group in groups if not request.entrants or _entrants_of(group, request)]


def _entrants_of(group: Group, request: Request) -> tuple[str, ...]:
    return tuple(
        e for e in dict.fromkeys(request.entrants) if e.partition("=")[0] in group.families
    )


def _replay(group: Group, request: Request) -> dict[str, Any]:
    """The keys of an experiment that ask for it. A group that a replay judges has its own."""
    worst = request.simulate_worst or (1 if request.remake and not request.simulate else None)
    if not ((request.simulate or worst) and group.terms.replay) or group.shared.simulate:
        return {}
    return {"simulate": True, "simulate_worst": worst, "simulators": (group.terms.replay,)}


def _enter(groups: list[Group], request: Request, place: Workplace) -> None:
    scorers = [Scorer(group, place.registry) for group in groups]
    for scorer in scorers:
        check_instances(scorer, read_records(scorer.group))
        check_own_formulations(scorer)
    experiments, entered = [], {}
    for group, scorer in zip(groups, scorers, strict=True):
        days, beside = read_records(group).days, [group.reference]
        if request.fresh is not None:
            days = draw_days(scorer, request.fresh, place, others=days)
            beside.insert(0, group.unconstrained)
        entrants = _entrants_of(group, request)
        each = map(group.choices_of, dict.fromkeys([*beside, *entrants]))
        experiments += group.experiments(days, each, **_replay(group, request))
        digest = group_digest(group, [scorer.digest(day) for day in days])
        entered[group.name] = Entered(digest=digest, days=tuple(days), entrants=entrants)
    place.run(experiments, Entry(fresh=request.fresh, groups=entered))


def _record(scorer: Scorer, request: Request, folders: list[Path]) -> int:
    """Return how many of the group's records were beaten."""
    group, records, offers = scorer.group, read_records(scorer.group), list[Offer]()
    for folder in folders:
        entry = entry_of((results := load_results([folder])).manifests[0], folder)
        if entry and entry.fresh is None and group.name in entry.groups:
            each = map(group.choices_of, entry.groups[group.name].entrants)
            offers += offers_of(Runs(scorer, results), records.days, each)
    for folder in request.schedules:
        offers += (Offer(*found, "") for found in outside_schedules(scorer, records.days, folder))
    instances = records.instances.set_index("instance")
    to_beat = instances["best_cost"] - least_gain(instances)
    credited = [
        offer._replace(found_by=str(request.record))
        for offer in offers
        if offer.row["cost"] < to_beat[offer.day.name]
    ]
    return len(keep_best(group, records, credited))
