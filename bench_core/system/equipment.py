"""What is connected to the grid: one record per row of a system's tables."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..base.records import Extensible, Record
from .cost_curve import Point, usable_curve

MAX_NAME_LENGTH = 200
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
Fraction = Annotated[float, Field(ge=0, le=1)]

_OTHER_WORDS_FOR_KINDS = {
    **dict.fromkeys(("solar", "solar pv", "photovoltaic"), "pv"),
    **dict.fromkeys(("onshore wind", "offshore wind"), "wind"),
}


class Bus(Extensible):
    """Loads are the case's own: they give the bus's share of the system load at any time."""

    number: int
    load_mw: float = 0.0
    load_mvar: float = 0.0
    load_profile: Name | None = None
    """The profile column with the share of the system load that this bus's region takes."""
    shunt_mw: float = 0.0
    shunt_mvar: float = 0.0
    v_min_pu: NonNegativeFloat = 0.9
    v_max_pu: PositiveFloat = 1.1

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_order(self, "v_min_pu", "v_max_pu")
        return self


class Branch(Extensible):
    """A line or transformer in MATPOWER's pi model, per unit on the system base."""

    from_bus: int
    to_bus: int
    resistance_pu: float = 0.0
    reactance_pu: float
    charging_pu: float = 0.0
    rating_mva: PositiveFloat | None = None
    tap_ratio: PositiveFloat = 1.0
    phase_shift_deg: float = 0.0
    angle_min_deg: float | None = None
    angle_max_deg: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"from_bus and to_bus are both {self.to_bus}")
        _require_order(self, "angle_min_deg", "angle_max_deg")
        return self


class Unit(Extensible):
    """A synchronous machine, in the PGLib-UC model. With `p_max_mw` 0 it is a condenser.

    An hour online costs the no-load, marginal and quadratic terms plus `cost_curve`, a convex
    list of (MW, cost per hour). `startup_tiers` lists (hours off, cost) and adds to
    `startup_cost`. Ramps limit the change of output above `p_min_mw`.
    """

    name: Name
    bus: int | None = None
    p_min_mw: float = 0.0
    p_max_mw: float
    rating_mva: PositiveFloat | None = None
    q_min_mvar: float | None = None
    q_max_mvar: float | None = None
    inertia_s: NonNegativeFloat | None = None
    reactance_pu: PositiveFloat | None = None
    xd_pu: PositiveFloat | None = None
    """Only simulations read this and the next eight. They default to the system's `[dynamics]`."""
    xq_pu: PositiveFloat | None = None
    xd1_pu: PositiveFloat | None = None
    xq1_pu: PositiveFloat | None = None
    leakage_pu: PositiveFloat | None = None
    td1_s: PositiveFloat | None = None
    tq1_s: PositiveFloat | None = None
    td2_s: PositiveFloat | None = None
    tq2_s: PositiveFloat | None = None
    pfr_max_mw: NonNegativeFloat = 0.0
    pfr_delivery_s: PositiveFloat | None = None
    """It defaults to that in the system's `[frequency]`."""
    pfr_delay_s: NonNegativeFloat = 0.0
    pfr_cost_per_mw_h: NonNegativeFloat = 0.0
    droop_pu: PositiveFloat | None = None
    """It is on the rating. With it, and `response = "governor"`, the unit follows its governor."""
    governor_time_s: NonNegativeFloat = 0.0
    reheat_time_s: NonNegativeFloat = 0.0
    high_pressure_share: Fraction | None = None
    credible_loss: bool = False
    """Whether its trip is a frequency event."""
    spinning_max_mw: NonNegativeFloat | None = None
    """The most spinning reserve. None: whatever its limits and ramp leave."""
    spinning_profile: Name | None = None
    """The profile column with the share of the spinning reserve that its region must hold."""
    no_load_cost_per_h: float = 0.0
    marginal_cost_per_mwh: float = 0.0
    quadratic_cost_per_mw2h: NonNegativeFloat = 0.0
    cost_curve: tuple[tuple[float, float], ...] = ()
    startup_cost: NonNegativeFloat = 0.0
    startup_tiers: tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...] = ()
    shutdown_cost: float = 0.0
    """It is not modelled, so a unit that has one is refused unless it must run."""
    min_up_h: NonNegativeFloat = 0.0
    min_down_h: NonNegativeFloat = 0.0
    ramp_up_mw_per_h: NonNegativeFloat | None = None
    ramp_down_mw_per_h: NonNegativeFloat | None = None
    startup_limit_mw: NonNegativeFloat | None = None
    shutdown_limit_mw: NonNegativeFloat | None = None
    must_run: bool = False
    slow: bool = False
    initial_on: bool = False
    initial_hours: NonNegativeFloat | None = None
    """Hours spent in the initial status. None: long enough to be free to switch, and cold."""
    initial_p_mw: float | None = None
    """None, for a unit that starts on: no ramp or shut-down limit binds its first step."""

    @property
    def base_mva(self) -> float:
        """The base of `inertia_s` and `reactance_pu`."""
        return self.rating_mva or abs(self.p_max_mw)

    @property
    def _is_static(self) -> bool:
        """Whether it is no machine, as a static compensator or a DC terminal is not."""
        is_passive = self.p_max_mw <= 0 and self.inertia_s == 0 and self.reactance_pu is None
        return is_passive or not self.base_mva

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_order(self, "p_min_mw", "p_max_mw")
        _require_order(self, "q_min_mvar", "q_max_mvar")
        if self.base_mva == 0 and (self.inertia_s or self.reactance_pu):
            raise ValueError("rating_mva is required where p_max_mw is 0")
        if self.reheat_time_s and self.high_pressure_share is None:
            raise ValueError("high_pressure_share is required where there is a reheat_time_s")
        if self.initial_on and self.initial_p_mw is not None:
            _require_order(self, "p_min_mw", "initial_p_mw")
            _require_order(self, "initial_p_mw", "p_max_mw")
        elif self.initial_p_mw:
            raise ValueError("initial_p_mw is not 0, but initial_on is false")
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(self.startup_tiers)):
            raise ValueError("startup_tiers must rise in hours off and not fall in cost")
        if self.shutdown_cost and not self.must_run:
            raise ValueError(
                f"shutdown_cost ({self.shutdown_cost:g}) cannot be modelled for a unit that may "
                "stop; set it to 0, and perhaps add it to startup_cost"
            )
        return self

    @field_validator("cost_curve")
    @classmethod
    def _make_usable(cls, curve: tuple[Point, ...], info: ValidationInfo) -> tuple[Point, ...]:
        """The model fills the cheapest segment first and the audit interpolates, so both agree."""
        if not curve or not info.data.keys() >= {"p_min_mw", "p_max_mw"}:
            return curve
        return usable_curve(curve, info.data["p_min_mw"], info.data["p_max_mw"])


class Farm(Extensible):
    """A curtailable plant behind inverters. Per-unit values are on its online capacity.

    A `synchronous` one, such as hydro, has no inverters but a machine that is always online.
    """

    name: Name
    bus: int | None = None
    kind: Literal["wind", "pv", "other"] = "wind"
    rating_mw: NonNegativeFloat
    profile: Name
    """The profile column with its availability, from 0 to 1."""
    minimum_profile: Name | None = None
    """The profile column with its least output, as a share of its rating."""
    control: Literal["gfl", "gfm", "switchable", "synchronous"] = "gfl"
    reactance_pu: PositiveFloat | None = None
    generator_inertia_s: NonNegativeFloat | None = None
    generator_reactance_pu: PositiveFloat | None = None
    """Both are on `rating_mw`, and count only where the farm is synchronous."""
    inertia_max_s: NonNegativeFloat = 0.0
    """The most inertia that its grid-forming part can give."""
    rotor_inertia_s_per_hz: NonNegativeFloat = 0.0
    """The most inertia from a grid-following farm's rotors, in MWs/Hz per MW available."""
    recovery_gamma: NonNegativeFloat = 0.0
    """Rotor inertia `h` lowers the system's damping by `gamma h^2`."""
    pfr_max_mw: NonNegativeFloat = 0.0
    """Primary response, for which it is curtailed by as much."""
    pfr_delivery_s: PositiveFloat | None = None
    """It defaults to that in the system's `[frequency]`."""
    pfr_delay_s: NonNegativeFloat = 0.0
    pfr_cost_per_mw_h: NonNegativeFloat = 0.0
    credible_loss: bool = False
    """Whether its trip is a frequency event."""
    fault_droop_pu: NonNegativeFloat = 0.0
    """Reactive current in a fault, per unit of voltage drop."""
    fault_current_limit_pu: PositiveFloat | None = None
    scalable: bool = True
    """Whether setting `wind_capacity_mw` scales this farm, if it is a wind farm."""

    @property
    def is_synchronous(self) -> bool:
        return self.control == "synchronous"

    @property
    def can_form(self) -> bool:
        """Whether it has inverters that can form the grid."""
        return self.control in ("gfm", "switchable")

    @property
    def can_follow(self) -> bool:
        return self.control in ("gfl", "switchable")

    @property
    def machine(self) -> Unit | None:
        """What a synchronous farm is to the grid. With a rating of 0 it is nothing."""
        if not (self.is_synchronous and self.rating_mw):
            return None
        return Unit(
            name=self.name,
            bus=self.bus,
            p_max_mw=self.rating_mw,
            inertia_s=self.generator_inertia_s,
            reactance_pu=self.generator_reactance_pu,
            pfr_max_mw=self.pfr_max_mw,
            pfr_delivery_s=self.pfr_delivery_s,
            pfr_delay_s=self.pfr_delay_s,
            must_run=True,
        )

    @field_validator("kind", mode="before")
    @classmethod
    def _usual_word(cls, kind: Any) -> Any:
        return _OTHER_WORDS_FOR_KINDS.get(str(kind).lower().replace("_", " "), kind)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field in ("generator_inertia_s", "generator_reactance_pu"):
            if self.is_synchronous and getattr(self, field) is None:
                raise ValueError(f"{field} is required where control is 'synchronous'")
        if self.can_form and self.reactance_pu is None:
            raise ValueError(f"reactance_pu is required where control is {self.control!r}")
        if self.can_form and (self.rotor_inertia_s_per_hz or self.recovery_gamma):
            raise ValueError("rotor_inertia_s_per_hz and recovery_gamma need control 'gfl'")
        return self


class Battery(Extensible):
    """States of charge are shares of `energy_mwh`."""

    name: Name
    bus: int | None = None
    power_mw: PositiveFloat
    energy_mwh: PositiveFloat
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1.0
    """It applies once to charging, and once to discharging."""
    soc_min: Fraction = 0.0
    soc_max: Fraction = 1.0
    soc_initial: Fraction = 0.5
    soc_final: Fraction | None = None
    """Every branch of the tree must end with it. It defaults to `soc_initial`."""
    pfr_max_mw: NonNegativeFloat = 0.0
    """Primary response, from spare power and stored energy."""
    pfr_delivery_s: PositiveFloat | None = None
    """It defaults to that in the system's `[frequency]`."""
    pfr_delay_s: NonNegativeFloat = 0.0
    pfr_cost_per_mw_h: NonNegativeFloat = 0.0

    @property
    def soc_target(self) -> float:
        return self.soc_initial if self.soc_final is None else self.soc_final

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field in ("soc_initial", "soc_final"):
            _require_order(self, "soc_min", field)
            _require_order(self, field, "soc_max")
        return self


class Import(Extensible):
    """A connection to a larger grid, with no export."""

    name: Name
    bus: int | None = None
    p_max_mw: NonNegativeFloat
    price_per_mwh: float = 0.0
    q_max_mvar: NonNegativeFloat | None = None
    """It limits both directions. None means no limit."""


Responder = Unit | Farm | Battery
"""What can hold primary response."""


def _require_order(record: Record, low_field: str, high_field: str) -> None:
    low, high = getattr(record, low_field), getattr(record, high_field)
    if low is not None and high is not None and low > high:
        raise ValueError(f"{low_field} ({low:g}) is above {high_field} ({high:g})")
