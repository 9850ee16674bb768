"""Drawing a group's days with a seed, over the seasons, and admitting them by one rule."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import islice

import pandas as pd

from ..audit.criterion import TOLERANCE
from ..base.errors import InputError
from ..results.suite.entries import Runs
from ..results.suite.scoring import Scorer, judged
from ..runner.campaign import Observer
from ..scenarios.sizes import peak_mw, typical_price
from ..study.digests import digest
from ..study.group import Day
from .running import Workplace

LEAST_COST_OF_SAFETY = 0.005
_SEASONS = 4
_MOST_TRIED = 120
"""For each instance. The first half are of its own season."""
_MOST_AT_ONCE = 16


def draw_days(scorer: Scorer, seed: int, place: Workplace, others: Sequence[Day] = ()) -> list[Day]:
    """The instances take the seasons in turn, and each the first day that is admitted.

    No two share a date, nor have that of any of the `others`.
    """
    group = scorer.group
    parts = [part for part, count in group.terms.instances.items() for _ in range(count)]
    queues = [candidates(scorer, seed, slot, part) for slot, part in enumerate(parts)]
    quiet = replace(place, observer=Observer(), how=replace(place.how, recompute=False))
    is_admitted, at_once = dict[Day, bool](), 1
    while True:
        taken, days, untried = {day.start.date() for day in others}, [], list[Day]()
        for queue in queues:
            hopeful = (d for d in queue if is_admitted.get(d, True) and d.start.date() not in taken)
            if not (ahead := list(islice(hopeful, at_once))):
                raise InputError(
                    f"the group {group.name!r} admits none of {len(queue)} days drawn with the "
                    f"seed {seed}. Try another"
                )
            if ahead[0] in is_admitted:
                days.append(ahead[0])
                taken.add(ahead[0].start.date())
            else:
                untried += (day for day in ahead if day not in is_admitted)
        if not untried:
            return days
        place.observer.drawing(group.name, len(days), len(queues), len(is_admitted))
        admitted = _admitted(scorer, list(dict.fromkeys(untried)), quiet)
        is_admitted |= {day: day in admitted for day in untried}
        at_once = min(2 * at_once, _MOST_AT_ONCE)


def candidates(scorer: Scorer, seed: int, slot: int, part: str) -> list[Day]:
    """In the order in which they are tried. A digest shuffles alike in every Python."""
    if (profiles := scorer.system.profiles) is None:
        raise InputError(f"the system of the group {scorer.group.name!r} has no days to draw")
    horizon = timedelta(hours=scorer.group.parts[part].hours or scorer.system.default_hours)
    starts = (
        profiles.start + n * horizon for n in range((profiles.end - profiles.start) // horizon)
    )
    days = [Day(part, start) for start in starts]
    days.sort(key=lambda day: digest(seed, scorer.group.name, slot, day.name))
    own = [day for day in days if day.start.month // 3 % _SEASONS == slot % _SEASONS]
    return list(dict.fromkeys([*own[: _MOST_TRIED // 2], *days]))[:_MOST_TRIED]


def _admitted(scorer: Scorer, days: list[Day], place: Workplace) -> set[Day]:
    """The optimum without the constraint is unsafe, and the reference is safe and dearer."""
    group = scorer.group

    def solved(entrant: str, days: list[Day]) -> pd.DataFrame:
        # With a limit of their own, these are not the cases that are later timed side by side.
        each, limit_s = [group.choices_of(entrant)], 2 * group.shared.time_limit
        runs = Runs(scorer, place.run(group.experiments(days, each, time_limit=limit_s)))
        rows = judged(group, runs.entrant(days, entrant))
        for day in (day for day, s in zip(days, rows["status"], strict=True) if s == "error"):
            cause = runs.case(day, group.choices_of(entrant))["message"]
            raise InputError(f"{entrant} failed on {group.name} {day.name}: {cause}")
        return rows.set_index("instance")

    free = solved(group.unconstrained, days)
    is_unsafe = (free["status"] == "optimal") & (free["breaks"].map(len) > 0)
    if not (days := [day for day in days if is_unsafe[day.name]]):
        return set()
    safe = solved(group.reference, days)
    extra = safe["cost"].where(safe["safe"]) - free["cost"]
    return {
        day
        for day in days
        if extra[day.name]
        >= max(LEAST_COST_OF_SAFETY * free["cost"][day.name], _noise(scorer, day))
    }


def _noise(scorer: Scorer, day: Day) -> float:
    """Where the wind meets all the load, two costs of nothing can differ by any share."""
    system, tree = scorer.system, scorer.tree(day)
    return TOLERANCE * peak_mw(system, tree) * typical_price(system, tree) * tree.hours
