"""A finding as a study file states it: a figure to work out, and a test on that figure."""

import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..base.records import Record
from .option_text import typed_options

SHARE_PREFIX = "gfm_share."
NEAR = 0.25
"""`near` allows this share of the paper's figure either way."""

Selector = dict[str, str | float | tuple[str | float, ...]]
"""By column of the results, the values that a case may have. `*` stands for any text."""

Point = tuple[float, ...]
"""Where a case lies in a sweep: a value for each axis of `over`."""

RATIOS = ("saving", "excess")
STEPS = ("onset", "crossover")
OPTIMA = ("best", "peak")
_NO_PAPER = ("", "not in the papers")


class Cause(Record):
    kind: Literal["data", "method", "relaxation", "unknown"]
    why: Annotated[str, Field(min_length=1)]


class Finding(Record):
    claim: str
    paper: str = ""
    kind: Literal["paper", "sanity", "own"] = "own"
    experiment: str
    figure: Literal["saving", "excess", "value", "onset", "crossover", "best", "peak"]
    measure: str = "cost"
    of: Selector = Field(default_factory=dict)
    against: Selector | None = None
    against_measure: str | None = None
    over: str | tuple[str, ...] | None = None
    ends_are_limits: bool = False
    safe: tuple[str, ...] = ()
    above: float | None = None
    at_most: float | None = None
    near: float | None = None
    between: tuple[float, ...] | None = None
    interior: bool = False
    no_verdict: Annotated[str, Field(min_length=1)] | None = None
    cause: Cause | None = None

    @model_validator(mode="before")
    @classmethod
    def _default_kind(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and fields.get("paper", "") not in _NO_PAPER:
            return {"kind": "paper"} | fields
        return fields

    @model_validator(mode="after")
    def _check_test(self) -> Self:
        tests = [self.above, self.at_most, self.near, self.between, self.no_verdict]
        if sum(test is not None for test in tests) + self.interior != 1:
            raise ValueError(
                "give one test: above, at_most, near, between or interior; or else no_verdict"
            )
        ends = self.between
        if ends is not None and (len(ends) != 2 or ends[0] > ends[1]):
            raise ValueError("`between` takes two numbers, the lower first")
        return self

    @model_validator(mode="after")
    def _check_figure(self) -> Self:
        if self.figure in (*RATIOS, "crossover") and self.against is None:
            article = "an" if self.figure == "excess" else "a"
            raise ValueError(f"{article} {self.figure} needs `against`")
        if self.figure in ("value", "onset") and self.against is not None:
            raise ValueError(f"`against` does not go with the figure {self.figure!r}")
        if self.against_measure is not None:
            are_shares = all(
                m.startswith(SHARE_PREFIX) for m in (self.measure, self.against_measure)
            )
            if self.against is None or not are_shares:
                raise ValueError(
                    "`against_measure` needs `against`, and a farm's share on each side"
                )
        if self.figure == "onset" and self.measure == "cost":
            raise ValueError("an onset needs a `measure`, such as a violation rate")
        if (self.over is None) == (self.figure in (*STEPS, *OPTIMA)):
            raise ValueError(
                "`over` is for the figures 'onset', 'crossover', 'best' and 'peak', which need it"
            )
        for key in ("interior", "ends_are_limits"):
            if getattr(self, key) and self.figure not in OPTIMA:
                raise ValueError(f"`{key}` is for the figures 'best' and 'peak'")
        if isinstance(self.over, tuple):
            if len(self.over) != 2 or self.over[0] == self.over[1]:
                raise ValueError("`over` is one axis, or a list of two different ones")
            if self.figure not in OPTIMA or not (self.interior or self.no_verdict):
                raise ValueError("two axes in `over` go with 'best' or 'peak', and `interior`")
        return self

    @property
    def sides(self) -> dict[str, Selector]:
        return {"of": self.of} | ({} if self.against is None else {"against": self.against})

    @property
    def axes(self) -> tuple[str, ...]:
        return (self.over,) if isinstance(self.over, str) else self.over or ()

    def point(self, row: Mapping[Any, Any]) -> Point:
        """It is empty for a case that is not in the sweep."""
        point = tuple(axis_value(axis, row) for axis in self.axes)
        return () if any(map(math.isnan, point)) else point

    @property
    def accepted(self) -> tuple[float, float]:
        """The figures that pass a test on numbers, ends included."""
        if self.near is not None:
            # Rounded, or 0.6 would miss 0.8 less a quarter in the last bit.
            least, most = sorted(float(f"{self.near * f:.12g}") for f in (1 - NEAR, 1 + NEAR))
            return least, most
        if self.between is not None:
            return self.between[0], self.between[1]
        if self.above is not None:
            return math.nextafter(self.above, math.inf), math.inf
        assert self.at_most is not None
        return -math.inf, self.at_most


def matches(selector: Selector, row: Mapping[Any, Any]) -> bool:
    def equal(column: str, wanted: str | float) -> bool:
        found = row.get(column)
        if column == "start":
            wanted = str(wanted).replace("T", " ")
            return any(fnmatchcase(str(found)[:16], wanted[:16] + end) for end in ("", " 00:00"))
        # Brackets are part of a name here, and no pattern.
        return (
            fnmatchcase(str(found), wanted.replace("[", "[[]"))
            if isinstance(wanted, str)
            else wanted == found
        )

    return all(
        any(equal(column, one) for one in (wanted if isinstance(wanted, tuple) else [wanted]))
        for column, wanted in selector.items()
    )


def axis_value(axis: str, row: Mapping[Any, Any]) -> float:
    """A system field that was set, or an option as typed, such as `gfm.share`. Else NaN."""
    family, _, option = axis.partition(".")
    value = row[axis] if axis in row else typed_options(str(row.get(family, ""))).get(option)
    try:
        return math.nan if value is None or isinstance(value, bool) else float(value)
    except ValueError:
        return math.nan
