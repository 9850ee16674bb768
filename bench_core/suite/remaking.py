"""Making a group's records again, and keeping any schedule that beats them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError, unknown_name
from ..base.schedule import Schedule
from ..extensions.plugin_files import PluginFile
from ..extensions.registry import Registry
from ..results.comparing.allowance import ROUNDING
from ..results.suite.entries import Runs
from ..results.suite.records import (
    INSTANCE_COLUMNS,
    Records,
    best_schedule_file,
    check_instances,
    has_records,
    read_records,
    write_best_schedule,
    write_records,
)
from ..results.suite.scoring import Row, Scorer, judged
from ..study.definition import Experiment
from ..study.group import Choices, Day, Group
from .drawing import draw_days
from .running import Workplace, check_own_formulations

_SEARCH, _BOUND = "search", "bound"
_BOUND_MAY_PASS = 1e-5
"""By this share a solver's tolerances can put a true bound above a safe schedule's cost."""


class Offer(NamedTuple):
    """A schedule that may be the best."""

    day: Day
    schedule: Schedule
    row: Row
    found_by: str


def remake_records(group: Group, place: Workplace, **replay: Any) -> None:
    """Days that are drawn stay. `replay` has the keys of an experiment that ask for a replay."""
    plugins = [PluginFile.read(group.folder / group.terms.plugin)] if group.terms.plugin else []
    place = replace(place, registry=Registry([*place.registry.files, *plugins]))
    check_own_formulations(scorer := Scorer(group, place.registry))
    if stored := read_records(group) if has_records(group) else None:
        check_instances(scorer, stored)
    days = stored.days if stored else draw_days(scorer, group.terms.seed, place)
    entrants = built_in_entrants(group, place.registry)
    timed = group.experiments(days, map(group.choices_of, entrants), **replay)
    runs = Runs(scorer, place.run([*timed, *_longer_solves(group, days)]))

    built_in = _lines(runs, days, entrants, place)
    instances = pd.DataFrame(map(scorer.described, days), columns=list(INSTANCE_COLUMNS))
    free = built_in[built_in["entrant"] == group.unconstrained]
    instances["unconstrained_cost"] = free["cost"].to_numpy()
    relaxation = _relaxation(group)
    instances["lower_bound"] = [runs.case(d, relaxation, _BOUND).get("bound") for d in days]
    instances["lower_bound_from"] = _named(relaxation)
    if stored:
        # Each solve ends somewhere within the gap, and the least is the nearest to the optimum.
        instances["unconstrained_cost"] = instances["unconstrained_cost"].combine(
            stored.instances["unconstrained_cost"], np.fmin
        )
        # To give up a stored best, delete its schedule.
        is_there = [best_schedule_file(group, day).is_file() for day in days]
        instances[["best_cost", "best_found_by"]] = stored.instances[
            ["best_cost", "best_found_by"]
        ].where(pd.Series(is_there), axis=0)
    offers = [*offers_of(runs, days, map(group.choices_of, entrants))]
    offers += offers_of(runs, days, _searches(group), _SEARCH)
    keep_best(group, Records(instances, built_in), offers)


def remake_lines(group: Group, entrants: Sequence[str], place: Workplace, **replay: Any) -> None:
    """Make the records of these built-in formulations, and leave the others' as they are."""
    for entrant in entrants:
        if entrant not in (known := built_in_entrants(group, place.registry)):
            raise InputError(f"--remake: {unknown_name('built-in entrant', entrant, known)}")
    check_own_formulations(scorer := Scorer(group, place.registry))
    check_instances(scorer, stored := read_records(group))
    each = [group.choices_of(entrant) for entrant in dict.fromkeys([group.reference, *entrants])]
    runs = Runs(scorer, place.run(group.experiments(stored.days, each, **replay)))
    others = stored.built_in[~stored.built_in["entrant"].isin(entrants)]
    built_in = pd.concat([others, _lines(runs, stored.days, entrants, place)])
    keep_best(group, replace(stored, built_in=built_in), [*offers_of(runs, stored.days, each)])


def _lines(runs: Runs, days: list[Day], entrants: Sequence[str], place: Workplace) -> pd.DataFrame:
    rows = pd.concat([runs.entrant(days, entrant) for entrant in entrants], ignore_index=True)
    for row in rows[rows["status"] == "error"].to_dict("records"):
        raise InputError(f"{row['entrant']} failed on {row['instance']}. See {place.folder}")
    return rows


def built_in_entrants(group: Group, registry: Registry) -> list[str]:
    """Those of the group's family that need no option, and any more that the group names."""
    own = [
        name
        for name, kind in registry.built_in_formulations.items()
        if kind.family == group.terms.family
        and registry.formulations[kind.family][kind.name] is kind
        if not any(option.is_required() for option in kind.model_fields.values())
    ]
    named = [group.unconstrained, group.reference, *own, *group.terms.more_entrants]
    return list(dict.fromkeys(named))


def _searches(group: Group) -> list[Choices]:
    reference = group.choices_of(group.reference)
    return [reference | own for own in ({}, *group.terms.searches)]


def _relaxation(group: Group) -> Choices:
    """Where the group names none, no schedule is known to cost more than an unconstrained one."""
    return group.choices_of(group.unconstrained) | group.terms.relaxation


def _longer_solves(group: Group, days: Sequence[Day]) -> list[Experiment]:
    longer = {"gap": group.terms.search_gap, "time_limit": group.terms.search_time_limit}
    no_replay = {"simulate": False, "simulate_worst": None}
    return [
        *group.experiments(days, _searches(group), _SEARCH, **longer),
        *group.experiments(days, [_relaxation(group)], _BOUND, **longer, **no_replay),
    ]


def _named(choices: Choices) -> str:
    return " ".join(map("=".join, choices.items()))


def offers_of(
    runs: Runs, days: Sequence[Day], each: Iterable[Choices], purpose: str = ""
) -> Iterator[Offer]:
    for choices in each:
        for day in days:
            row = runs.scored(day, choices, purpose)
            if "cost" in row and (schedule := runs.schedule(runs.case(day, choices, purpose))):
                yield Offer(day, schedule, row, _named(choices) + ", given longer" * bool(purpose))


def keep_best(group: Group, records: Records, offers: Sequence[Offer]) -> list[Day]:
    """Write the records with every safe offer that beats them. Return the days that gained."""
    instances = records.instances.astype({"best_cost": float, "best_found_by": object})
    instances, best = instances.set_index("instance"), dict[Day, Offer]()
    rows = pd.DataFrame([offer.row | {"entrant": offer.found_by} for offer in offers])
    costs = instances["best_cost"].fillna(math.inf).to_dict()
    for offer, is_safe in zip(offers, judged(group, rows)["safe"] if offers else (), strict=True):
        if is_safe and offer.row["cost"] < (1 - ROUNDING) * costs[offer.day.name]:
            best[offer.day], costs[offer.day.name] = offer, offer.row["cost"]
    for name, bound in instances["lower_bound"].items():
        if costs[name] == math.inf:
            raise InputError(f"{group.name} {name}: no safe schedule was found")
        if costs[name] < (1 - _BOUND_MAY_PASS) * bound:
            instances.loc[str(name), "lower_bound"] = math.nan
            instances.loc[str(name), "lower_bound_from"] = "disproved by a safe schedule"
    for day, offer in best.items():
        write_best_schedule(group, day, offer.schedule)
        instances.loc[day.name, ["best_cost", "best_found_by"]] = [costs[day.name], offer.found_by]
    instances["lower_bound"] = instances["lower_bound"].clip(upper=instances["best_cost"])
    write_records(group, replace(records, instances=instances.reset_index()))
    return list(best)
