"""Stability limits and uncertainty: one record per table of `system.toml`."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ..records import Record


class Frequency(Record):
    nominal_hz: PositiveFloat = 50.0
    loss_mw: NonNegativeFloat
    pfr_delivery_s: PositiveFloat
    load_damping_per_hz: NonNegativeFloat = 0.0
    """The share of the demand that drops per Hz."""
    rocof_limit_hz_per_s: PositiveFloat
    nadir_limit_hz: PositiveFloat
    steady_state_limit_hz: PositiveFloat

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.steady_state_limit_hz > self.nadir_limit_hz:
            raise ValueError("steady_state_limit_hz is above nadir_limit_hz")
        return self


class GridForming(Record):
    """What the grid code asks of every grid-forming inverter."""

    phase_jump_deg: Annotated[float, Field(ge=0, le=90)] = 5.0
    reactive_droop_pu: PositiveFloat = 0.6
    current_limit_pu: PositiveFloat = 1.5


class Gscr(Record):
    limit: PositiveFloat
    basis: Literal["capacity", "output"] = "capacity"


class VoltageStability(Record):
    source_voltage_pu: PositiveFloat = 1.0
    """Of the grid's equivalent source, as an inverter sees it."""


class ForecastError(Record):
    """An AR(1) process. `phi` and both deviations are per hour."""

    phi: Annotated[float, Field(ge=0, lt=1)] = 0.9
    wind_sigma: NonNegativeFloat = 0.05
    """As a share of the wind rating."""
    load_sigma: NonNegativeFloat = 0.01
    """As a share of the load."""
