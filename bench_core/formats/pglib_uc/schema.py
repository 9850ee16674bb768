"""A PGLib-UC file as its MODEL.tex defines it, less the data that we could not solve alike."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...base.records import Record

MAX_PERIODS = 100_000
MAX_GENERATORS = 50_000

_Number = Annotated[float, Field(strict=True)]
_Amount = Annotated[float, Field(strict=True, ge=0)]
_Hours = Annotated[float, Field(strict=True, ge=0, multiple_of=1)]
_Name = Annotated[str, Field(min_length=1, max_length=190)]


class Tier(Record):
    lag: _Hours
    cost: _Amount


class Point(Record):
    mw: _Number
    cost: _Number


class Thermal(Record):
    name: str | None = None
    must_run: Literal[0, 1]
    power_output_minimum: _Number
    power_output_maximum: _Number
    ramp_up_limit: _Amount
    ramp_down_limit: _Amount
    ramp_startup_limit: _Amount
    ramp_shutdown_limit: _Amount
    time_up_minimum: _Hours
    time_down_minimum: _Hours
    power_output_t0: _Number
    unit_on_t0: Literal[0, 1]
    time_up_t0: _Hours
    time_down_t0: _Hours
    startup: Annotated[list[Tier], Field(min_length=1)]
    piecewise_production: Annotated[list[Point], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.power_output_minimum, self.power_output_maximum
        if low > high:
            raise ValueError(
                f"power_output_minimum ({low:g}) is above power_output_maximum ({high:g})"
            )
        if self.unit_on_t0 and not low <= self.power_output_t0 <= high:
            raise ValueError(
                f"power_output_t0: should be from {low:g} to {high:g} for a unit that is on, "
                f"not {self.power_output_t0:.15g}"
            )
        mw = [point.mw for point in self.piecewise_production]
        if mw != sorted(mw) or not (_same(mw[0], low) and _same(mw[-1], high)):
            raise ValueError(
                f"piecewise_production: mw should rise from power_output_minimum ({low:g}) to "
                f"power_output_maximum ({high:g})"
            )
        if len(self.startup) > 1:
            self._check_tiers()
        return self

    def _check_tiers(self) -> None:
        """In each of these cases the format's model would charge a start by other than time off."""
        if any(b.lag <= a.lag or b.cost < a.cost for a, b in pairwise(self.startup)):
            raise ValueError("startup: should rise in lag and not fall in cost")
        if self.startup[0].lag > max(self.time_down_minimum, 1):
            raise ValueError(
                f"startup: the first lag ({self.startup[0].lag:g}) is above time_down_minimum "
                f"({self.time_down_minimum:g}), so the earliest restarts have no cost"
            )
        if bool(self.time_down_t0) == bool(self.unit_on_t0):
            wanted = (
                "0 for a unit that is on" if self.unit_on_t0 else "1 or more for one that is off"
            )
            raise ValueError(f"time_down_t0: should be {wanted}")


class Renewable(Record):
    name: str | None = None
    power_output_minimum: list[_Amount]
    power_output_maximum: list[_Amount]

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits = zip(self.power_output_minimum, self.power_output_maximum, strict=False)
        for period, (low, high) in enumerate(limits, 1):
            if low > high:
                raise ValueError(
                    f"power_output_minimum[{period}] ({low:g}) is above the maximum ({high:g})"
                )
        return self


class Instance(Record):
    time_periods: Annotated[_Hours, Field(ge=1, le=MAX_PERIODS)]
    demand: list[_Number]
    reserves: list[_Amount]
    thermal_generators: Annotated[dict[_Name, Thermal], Field(max_length=MAX_GENERATORS)]
    renewable_generators: Annotated[dict[_Name, Renewable], Field(max_length=MAX_GENERATORS)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, plant in self.renewable_generators.items():
            for field in ("power_output_minimum", "power_output_maximum"):
                series[f"renewable_generators.{name}.{field}"] = getattr(plant, field)
        for place, values in series.items():
            if len(values) != self.time_periods:
                raise ValueError(
                    f"{place}: has {len(values)} values, but time_periods is {self.time_periods:g}"
                )
        for group in ("thermal_generators", "renewable_generators"):
            for key, generator in getattr(self, group).items():
                if generator.name not in (None, key):
                    raise ValueError(f"{group}.{key}.name: {generator.name!r} differs from its key")
        return self


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9)
