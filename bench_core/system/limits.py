"""Stability limits and uncertainty: one record per table of `system.toml`."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    field_validator,
    model_validator,
)

from ..base.records import Record


class Frequency(Record):
    nominal_hz: PositiveFloat = 50.0
    loss_mw: NonNegativeFloat | None = None
    """None: all imports are lost instead, if there are any. Credible trips are events too."""
    pfr_delivery_s: PositiveFloat
    response: Literal["ramp", "governor"] = "ramp"
    """With `governor`, units that have a droop follow their governors, and the rest their ramps."""
    deadband_hz: NonNegativeFloat = 0.0
    """Governors do not act within it."""
    load_damping_per_hz: NonNegativeFloat = 0.0
    """The share of the demand that drops per Hz."""
    rocof_limit_hz_per_s: PositiveFloat
    nadir_limit_hz: PositiveFloat
    steady_state_limit_hz: PositiveFloat
    nonessential_share: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of the demand that can be dropped, `shedding_delay_s` after the loss."""
    shedding_delay_s: NonNegativeFloat = 0.0
    event_duration_s: PositiveFloat = 1800.0
    """How long batteries must keep up their support."""
    failed_updates: NonNegativeInt = 0
    """For the audit alone: how many inverters fail to give their inertia, damping and response."""
    max_updates_per_day: NonNegativeInt | None = None
    """For the audit alone: how often inverters' inertia and damping may change. None: no limit."""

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
    """The voltage of the grid's equivalent source, as an inverter sees it."""


class Fault(Record):
    """Limits for a three-phase fault at each of `buses`: one value for all, or one for each."""

    buses: Annotated[tuple[int, ...], Field(min_length=1)]
    short_circuit_min_pu: tuple[PositiveFloat, ...] = ()
    voltage_drop_max_pu: tuple[Annotated[float, Field(gt=0, le=1)], ...] = ()
    """It limits the drop at every inverter that is online."""

    @field_validator("buses", "short_circuit_min_pu", "voltage_drop_max_pu", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.short_circuit_min_pu and not self.voltage_drop_max_pu:
            raise ValueError("give short_circuit_min_pu, voltage_drop_max_pu, or both")
        for field in ("short_circuit_min_pu", "voltage_drop_max_pu"):
            if len(getattr(self, field)) not in (0, 1, len(self.buses)):
                raise ValueError(f"{field} needs one value, or one for each of the buses")
        return self


class Equilibrium(Record):
    voltage_pu: PositiveFloat = 1.0
    """Both the inverter and the grid's equivalent source hold this voltage."""


class ForecastError(Record):
    """An AR(1) process. `phi` and both deviations are per hour."""

    phi: Annotated[float, Field(ge=0, lt=1)] = 0.9
    wind_sigma: NonNegativeFloat = 0.05
    """It is a share of the wind rating."""
    load_sigma: NonNegativeFloat = 0.01
    """It is a share of the load."""
