"""The criteria that each case of a comparison answers for, and its verdict on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...audit.builtin import CRITERIA, SCHEDULE
from ...base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from ...base.criterion_info import CriterionInfo
from ...base.steps import unfinished_criteria
from ..folder.reading import Results

Row = Mapping[Any, Any]
_BUILT_IN = {criterion.name for criterion in CRITERIA}


def with_columns(rows: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
    """Added or replaced all at once. One by one, pandas would warn of a fragmented table."""
    order = rows.columns.union(columns.columns, sort=False)
    return pd.concat([rows.drop(columns=columns.columns, errors="ignore"), columns], axis=1)[order]


def with_counted_rates(rows: pd.DataFrame, criteria: Sequence[str]) -> pd.DataFrame:
    """Cases or standings, with no rate of these criteria where a row is not judged on them."""
    rates = rows[[name + RATE_SUFFIX for name in criteria]].astype(float)
    counts = [[name in own for name in criteria] for own in rows["judged_on"]]
    return with_columns(rows, rates.where(np.reshape(counts, rates.shape).astype(bool)))


def deciding_criteria(row: Row, stand_ins: Mapping[str, str]) -> dict[str, str]:
    """By built-in criterion, what stands in for it. Where that has no verdict, ours decides."""
    return {ours: name for name, ours in stand_ins.items() if pd.notna(row.get(name + RATE_SUFFIX))}


@dataclass(frozen=True, eq=False)
class Judge:
    """Of one comparison."""

    results: Results
    table: pd.DataFrame
    criteria: Sequence[str]
    about: Mapping[str, CriterionInfo]
    stand_ins: Mapping[str, str]
    """By a plugin's criterion, the built-in one in whose place it decides."""
    asked: Sequence[str] | None
    """The study's `judge_on`."""

    def verdicts(self) -> pd.DataFrame:
        """The columns that docs/reports.md lists, by case."""
        rows, assessed = self.table.to_dict("records"), self._assessed
        secured = [
            set().union(*(self._secured(f, row[f]) for f in self.results.families if row[f]))
            for row in rows
        ]
        common = self._as_limits(self.asked) if self.asked else set().union(*secured)
        common &= assessed
        if not (common if self.asked else any(self.about[c].is_stability_limit for c in common)):
            # No formulation is favoured where none promises stability, so every limit counts.
            common = set(assessed)
        common |= {SCHEDULE.name, *self._replayed}
        # A built-in limit that the system does not state binds nobody.
        unstated = _BUILT_IN - assessed
        found = [
            self._verdict(row, own, common | (own - unstated))
            for row, own in zip(rows, secured, strict=True)
        ]
        return pd.DataFrame(found, self.table.index)

    def unchecked(self, families: Iterable[str]) -> list[str]:
        """Those that ought to secure something, of which nothing was assessed."""
        found = []
        for family in families if self.table["solved"].any() else ():
            texts = set(self.table[family]) - {""}
            secured = set().union(*(self._secured(family, text) for text in texts))
            is_unknown = any(f"{family}={text}" not in self.results._secures for text in texts)
            found += [family] if (secured or is_unknown) and not secured & self._assessed else []
        return found

    @cached_property
    def _with_verdict(self) -> set[str]:
        """The criteria that assessed any case."""
        return {name for name in self.criteria if self.table[name + RATE_SUFFIX].notna().any()}

    @cached_property
    def _assessed(self) -> set[str]:
        return self._as_limits(self._with_verdict)

    @cached_property
    def _replayed(self) -> set[str]:
        return {name for name in self.criteria if name + ASSESSED_SUFFIX in self.table}

    @cached_property
    def _of_plugins(self) -> set[str]:
        return self._with_verdict - _BUILT_IN - self._replayed - set(self.stand_ins)

    def _verdict(self, row: Row, secured: set[str], limits: set[str]) -> dict[str, Any]:
        rates = {name: row.get(name + RATE_SUFFIX) for name in self.criteria}
        rates = {name: rate for name, rate in rates.items() if pd.notna(rate)}
        deciding = deciding_criteria(row, self.stand_ins)
        judged_on, secures = (self._ordered(names, deciding) for names in (limits, secured))
        broken = [name for name, rate in rates.items() if rate]
        violated = tuple(name for name in broken if name not in deciding)
        breaks = tuple(name for name in judged_on if name in violated)
        unproven = tuple(name for name in judged_on if name not in rates and row["solved"])
        # An audit that hung or crashed has not cleared its schedule, whatever it was to judge.
        unproven += tuple(c for c in unfinished_criteria(row, self.criteria) if c not in unproven)
        own = {SCHEDULE.name, *secured, *secures}
        is_judged = any(self.about[c].is_limit or c in (self.asked or ()) for c in judged_on)
        return {
            "violated": violated,
            "overruled": tuple(name for name in broken if name in deciding),
            "not_assessed": tuple(name for name in self.criteria if name not in rates),
            "clean": bool(row["solved"] and rates and not violated and not unproven),
            "secures": self._ordered({SCHEDULE.name, *secured}, deciding),
            "breaks": breaks,
            "safe": bool(row["solved"] and is_judged and not breaks and not unproven),
            "judged_on": judged_on,
            "unproven": unproven,
            "at_fault": tuple(name for name in breaks if {name, self.about[name].retests} & own),
        }

    def _secured(self, family: str, text: str) -> set[str]:
        names = self.results._secures.get(f"{family}={text}")
        # A plugin's family that declares nothing is held to what plugins have assessed.
        return self._of_plugins if names is None else self._as_limits(names)

    def _as_limits(self, criteria: Iterable[str]) -> set[str]:
        return {self.stand_ins.get(name, name) for name in criteria}

    def _ordered(self, limits: set[str], deciding: Mapping[str, str]) -> tuple[str, ...]:
        names = {deciding.get(name, name) for name in limits}
        known = [name for name in self.criteria if name in names]
        return (*known, *sorted(names.difference(known)))
