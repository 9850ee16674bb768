"""The cases that a finding selects, start by start, and what any of them lacks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...base.columns import RATE_SUFFIX
from ...base.criterion_info import Pooling
from ...study.entering import is_entered
from ...study.findings import Finding, Point, matches
from ..comparing.allowance import at_each_price
from ..comparing.comparison import Comparison
from ..comparing.judging import deciding_criteria
from ..comparing.pooling import (
    UNKNOWN,
    Interval,
    case_figure,
    measured_hours,
    over_starts,
    pooling_of,
    series_names,
)
from ..folder.reading import Results

_LACKS = {
    "time-limit": "has no schedule in time",
    "undecided": "has no schedule that the search could find",
    "infeasible": "is infeasible",
    "not-applicable": "is not applicable",
}


@dataclass(frozen=True)
class Day:
    """One case."""

    hours: float
    measured_hours: float
    figures: list[Interval]
    """At each price of stored energy."""
    lack: str
    """Why it says nothing on the finding. An infinite cost does say something."""
    violated: tuple[str, ...]
    """Of the finding's `safe` criteria."""
    is_unchecked: bool
    """Whether its schedule has no verdict on one of those."""
    is_infeasible: bool = False
    """An infinite measure, such as the nadir of a collapse, is no infeasibility: it counts."""


_ABSENT = Day(1.0, 1.0, [UNKNOWN] * 3, "has not run", (), False)


@dataclass(frozen=True, eq=False)
class Series:
    """The cases that differ in their start alone."""

    name: str
    point: Point
    pooling: Pooling
    days: dict[str, Day]

    def over(self, starts: Sequence[str], price: int = 0) -> Interval:
        days = [day for start, day in self.days.items() if start in starts]
        each = [day.figures[price] for day in days]
        return over_starts(each, [day.measured_hours for day in days], self.pooling)


@dataclass(frozen=True, eq=False)
class Selection:
    sides: list[list[Series]]
    """`of`, and then any `against`. None at all where it cannot be told which cases are meant."""
    prices: int = 1

    @property
    def starts(self) -> list[str]:
        return sorted({start for _, start, _ in self.cases()})

    @property
    def has_shared_starts(self) -> bool:
        """Not so where a finding holds one day against another."""
        return len({frozenset(one.days) for side in self.sides for one in side}) == 1

    def cases(self) -> Iterator[tuple[str, str, Day]]:
        """The name, the start and the case, once even if it is on both sides."""
        found = {
            (s.name, at): day for side in self.sides for s in side for at, day in s.days.items()
        }
        return ((name, start, day) for (name, start), day in found.items())


def select(results: Results, comparison: Comparison, finding: Finding) -> Selection:
    table = _without_entrants(results, comparison)
    # A case that has not run could have been any of those meant.
    if (table["status"] == "not-run").any():
        return Selection([])
    records = dict(zip(table.index, table.to_dict("records"), strict=True))
    chosen = [[i for i, r in records.items() if matches(s, r)] for s in finding.sides.values()]
    if not all(chosen):
        return Selection([])
    used = sorted({index for side in chosen for index in side})
    # A case that is on neither side must not move a comparison.
    rows = table if finding.figure == "value" else table.loc[used]
    priced = at_each_price(rows) if finding.measure == "cost" else [rows]
    each = zip(*(one.loc[used].to_dict("records") for one in priced), strict=True)
    at_prices = dict(zip(used, each, strict=True))

    names, sides = series_names(comparison), []
    measures = (finding.measure, finding.against_measure or finding.measure)
    for selector, indices, measure in zip(finding.sides.values(), chosen, measures, strict=False):
        starts = sorted(set((table.loc[indices] if "start" in selector else table)["start"]))
        side: dict[str, Series] = {}
        for index in indices:
            name, row = names[index], records[index]
            if name not in side:
                absent = dict.fromkeys(starts, _ABSENT)
                side[name] = Series(
                    name, finding.point(row), pooling_of(comparison, measure), absent
                )
            side[name].days[row["start"]] = _day(
                results, finding, measure, at_prices[index], comparison.stand_ins
            )
        sides.append(list(side.values()))
    return Selection(sides, len(priced))


def _without_entrants(results: Results, comparison: Comparison) -> pd.DataFrame:
    """A finding speaks of the study's own cases, and not of those that `--enter` added."""
    studies = (manifest.get("study", {}) for manifest in results.manifests)
    own = (study.get("entered", {}) for study in studies if study.get("name") == comparison.study)
    entrants = [entrant for entered in own for entrant in entered.get(comparison.name, ())]
    table = comparison.table
    return table[~table.apply(is_entered, axis=1, entrants=entrants)] if entrants else table


def _day(
    results: Results,
    finding: Finding,
    measure: str,
    at_prices: Sequence[dict[Any, Any]],
    stand_ins: dict[str, str],
) -> Day:
    row = at_prices[0]
    figures = [case_figure(results, one, measure) for one in at_prices]
    deciding = deciding_criteria(row, stand_ins)
    judges = [deciding.get(criterion, criterion) for criterion in finding.safe]
    rates = {c: row.get(c + RATE_SUFFIX, math.nan) for c in judges if row["solved"]}
    unchecked = [criterion for criterion, rate in rates.items() if math.isnan(rate)]
    lack, measured = "", measured_hours(row, measure)
    if not row["solved"] and figures[0].low != math.inf:
        lack = _LACKS.get(row["status"], "failed")
    elif math.isnan(figures[0].value) and measured:
        lack = f"has no {measure}"
    elif unchecked:
        lack = f"was not assessed on {', '.join(unchecked)}"
    violated = tuple(criterion for criterion, rate in rates.items() if rate > 0)
    is_infeasible = row["status"] == "infeasible" and not lack
    return Day(row["hours"], measured, figures, lack, violated, bool(unchecked), is_infeasible)
