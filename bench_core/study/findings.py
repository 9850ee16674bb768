"""A finding as a study file states it: a figure to work out, and a test on that figure."""

import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..base.records import Record
from .option_text import typed_options

SHARE_PREFIX = "gfm_share."
NEAR = 0.25
"""`near` allows this share of the paper's figure either way."""

Selector = dict[str, str | float | tuple[str | float, ...]]
"""By column of the results, the values that a case may have. `*` stands for any text."""


class Finding(Record):
    claim: str
    paper: str = ""
    experiment: str
    figure: Literal["saving", "value", "onset", "best"]
    measure: str = "cost"
    of: Selector = Field(default_factory=dict)
    against: Selector | None = None
    over: str | None = None
    above: float | None = None
    at_most: float | None = None
    near: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.above, self.at_most, self.near].count(None) != 2:
            raise ValueError("give one test: above, at_most or near")
        if self.figure == "saving" and self.against is None:
            raise ValueError("a saving needs `against`")
        if self.figure in ("value", "onset") and self.against is not None:
            raise ValueError(f"`against` does not go with the figure {self.figure!r}")
        if self.figure == "onset" and self.measure == "cost":
            raise ValueError("an onset needs a `measure`, such as a violation rate")
        if (self.over is None) == (self.figure in ("onset", "best")):
            raise ValueError("`over` is for the figures 'onset' and 'best', which need it")
        return self

    @property
    def accepted(self) -> tuple[float, float]:
        """The figures that pass the test, ends included."""
        if self.near is not None:
            # Rounded, or 0.6 would miss 0.8 less a quarter in the last bit.
            least, most = sorted(float(f"{self.near * f:.12g}") for f in (1 - NEAR, 1 + NEAR))
            return least, most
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
