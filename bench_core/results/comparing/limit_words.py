"""Limits and verdicts in words, from what each criterion says of itself."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...base.columns import ASSESSED_SUFFIX, RATE_SUFFIX
from ...base.criterion_info import CriterionInfo
from ...simulation.kinds import REPLAY_CRITERIA

Row = Mapping[Any, Any]
"""A case that has a schedule, or a row of the standings."""
_WHOLE = 1 - 1e-9


def and_list(items: Sequence[str], most: int | None = None) -> str:
    if most and len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def percent(rate: float) -> str:
    """Rounding never turns some hours into none, or into all."""
    if 0 < rate < 0.001 or 0.999 < rate < _WHOLE:
        return "<0.1%" if rate < 0.5 else ">99.9%"
    return f"{100 * rate:.3g}%"


def hours_covered(row: Row, criterion: str) -> str:
    """Such as `the one hour replayed`. Empty where the verdict covers every hour."""
    if not 0 < (share := row.get(criterion + ASSESSED_SUFFIX, 1.0)) < _WHOLE:
        return ""
    how, hours = "replayed" if criterion in REPLAY_CRITERIA else "assessed", share * row["hours"]
    # On a tree the share is weighted by probability, and is no count of hours.
    if row["nodes"] != row["hours"] or not math.isclose(hours, round(hours)):
        return f"the hours {how}"
    return f"the one hour {how}" if round(hours) == 1 else f"the {hours:,.0f} hours {how}"


def how_often(row: Row, criterion: str, whole: str = "") -> str:
    """Such as `in 8% of hours`. `whole` is a form for a share of every hour, such as `{}`."""
    share, covered = percent(row[criterion + RATE_SUFFIX]), hours_covered(row, criterion)
    if not covered:
        usual = "in every hour" if share == "100%" else "in {} of hours"
        return (whole or usual).format(share)
    if share != "100%":
        return f"in {share} of the hours {covered.rpartition(' ')[2]}"
    return f"in {covered}" if covered.startswith("the one ") else f"in each of {covered}"


def not_promised(row: Row) -> list[str]:
    """The limits that it breaks and is not meant to keep."""
    return [name for name in row["breaks"] if name not in row["at_fault"]]


def _by_text(criteria: Iterable[str], text_of: Callable[[str], str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for criterion in criteria:
        found.setdefault(text_of(criterion), []).append(criterion)
    return found


def _by_share(row: Row, criteria: Iterable[str], whole: str = "") -> dict[str, list[str]]:
    ordered = sorted(criteria, key=lambda name: -row[name + RATE_SUFFIX])
    return _by_text(ordered, lambda name: how_often(row, name, whole))


@dataclass(frozen=True)
class LimitWords:
    about: Mapping[str, CriterionInfo]

    def word(self, criterion: str) -> str:
        return self.about[criterion].word or criterion

    def named(self, criteria: Sequence[str]) -> str:
        """Such as `the RoCoF and nadir limits`."""
        return f"the {and_list([*map(self.word, criteria)])} limit{'s' * (len(criteria) > 1)}"

    def kept(self, row: Row, criteria: Sequence[str]) -> str:
        """The same, with the hours of any verdict that does not cover them all."""
        parts = _by_text(criteria, lambda name: hours_covered(row, name))
        return ", and ".join(self.named(own) + f" in {at}" * bool(at) for at, own in parts.items())

    def broken(self, row: Row, criteria: Sequence[str]) -> str:
        """Such as `the nadir limit in every hour`, the most often broken first."""
        return and_list([f"{self.named(own)} {at}" for at, own in _by_share(row, criteria).items()])

    def rates(
        self, row: Row, criteria: Sequence[str], *, typed: bool = False, whole: str = "{}"
    ) -> str:
        """Such as `RoCoF, nadir 100%`. To be `typed` is to use the criteria's names."""
        return "; ".join(
            f"{', '.join(own if typed else map(self.word, own))} {at}"
            for at, own in _by_share(row, criteria, whole).items()
        )

    def verdict(self, row: Row, *, typed: bool = False, whole: str = "{}") -> str:
        if row["breaks"]:
            parts = {"unsafe:": row["at_fault"], "breaks": not_promised(row)}
            return "; ".join(
                f"{lead} {self.rates(row, own, typed=typed, whole=whole)}"
                for lead, own in parts.items()
                if own
            )
        if not row["safe"]:
            return "not assessed"
        replayed = (name for name in row["judged_on"] if name in REPLAY_CRITERIA)
        least = min((row.get(name + ASSESSED_SUFFIX, 1.0) for name in replayed), default=1.0)
        return f"safe ({percent(least)} of hours replayed)" if least < _WHOLE else "safe"

    def models(self, criteria: Iterable[str]) -> list[str]:
        by_model = _by_text(criteria, lambda name: self.about[name].model)
        return [f"The verdict on {self.named(own)} comes from {x}." for x, own in by_model.items()]
