"""A whole power system."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PrivateAttr,
    model_validator,
)

from ..base.errors import InputError
from ..base.records import Extensible, Record
from ..files.times import Time
from .dynamics import Dynamics, InverterControl
from .equipment import Battery, Branch, Bus, Farm, Import, Name, Responder, Unit
from .limits import (
    Equilibrium,
    Fault,
    ForecastError,
    Frequency,
    GridForming,
    Gscr,
    VoltageStability,
)
from .profiles import Profiles

UNMODELLED = "unmodelled"
_FLOAT_NOISE = 1e-9


class Source(Record):
    """A data source to credit. `bibtex` is one whole entry."""

    credit: str
    bibtex: str = ""


class Unmodelled(Record):
    """Data of the source that nothing here can honour, so formulations that would use it refuse."""

    subject: Literal["network", "reactive_power"]
    note: str
    """It gives the file and line, and says what stands there."""


class System(Extensible):
    """A criterion is assessed only where its table, such as `gscr`, is present."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    name: Name
    description: str = ""
    sources: tuple[Source, ...] = ()
    notice: str = Field(default="", exclude=True, repr=False)
    """The data's terms of use, which travel with every copy but are no part of the digest."""
    unmodelled: tuple[Unmodelled, ...] = ()
    caveats: tuple[str, ...] | None = None
    """Warnings of how the system differs from its source. They are exported, and in the digest."""
    reading_warnings: tuple[str, ...] = Field(default=(), exclude=True, repr=False)
    """Warnings about the files alone, such as of a spare column. They are in neither."""
    places: dict[str, str] = Field(default_factory=dict, exclude=True, repr=False)
    """The file and line of rows that some formulations refuse, by their key for `--set`."""
    left_out: tuple[str, ...] = Field(default=(), exclude=True, repr=False)
    """Generators that the source has in service, but that do not run. Changes may name them."""
    currency: str = "£"
    base_mva: PositiveFloat = 100.0
    source_frequency_hz: PositiveFloat | None = None
    """The source states it, and it is the default of `frequency.nominal_hz`."""
    lost_load_cost_per_mwh: PositiveFloat | None = None
    """None: load cannot be shed."""
    lost_reactive_load_cost_per_mvar2h: NonNegativeFloat | None = None
    """It is paid on the square of the reactive load that each bus sheds with its active load."""
    full_online_availability: Annotated[float, Field(gt=0, le=1)] = 0.3
    """The availability from which all of a farm's turbines are online."""
    slack_mismatch_limit: PositiveFloat = 0.01
    """The share of the load by which a true AC power flow may move the slack's output."""
    default_start: Time | None = None
    default_hours: PositiveFloat = 24.0
    defaults: dict[str, str] = Field(default_factory=dict)
    """The formulation of each family that a run does not name."""

    frequency: Frequency | None = None
    grid_forming: GridForming = GridForming()
    gscr: Gscr | None = None
    voltage_stability: VoltageStability | None = None
    fault: Fault | None = None
    equilibrium: Equilibrium | None = None
    forecast_error: ForecastError = ForecastError()
    dynamics: Dynamics = Dynamics()
    inverter_control: InverterControl = InverterControl()

    buses: tuple[Bus, ...] = ()
    branches: tuple[Branch, ...] = ()
    units: tuple[Unit, ...] = ()
    farms: tuple[Farm, ...] = ()
    batteries: tuple[Battery, ...] = ()
    imports: tuple[Import, ...] = ()
    profiles: Profiles | None = None
    """None: the load is that of the buses, at all times."""

    _schema: Any = PrivateAttr(default=None)
    _free_strength_mva: Callable[[], dict[int, float]] | None = PrivateAttr(default=None)
    """Gives by bus the short-circuit power from nowhere by which strength is priced."""

    @model_validator(mode="before")
    @classmethod
    def _pass_on_frequency(cls, fields: Any) -> Any:
        if not isinstance(fields, dict) or fields.get("source_frequency_hz") is None:
            return fields
        limits = fields.get("frequency")
        if isinstance(limits, Frequency):
            limits = limits.model_dump(exclude_unset=True)
        if not isinstance(limits, dict):
            return fields
        return fields | {"frequency": {"nominal_hz": fields["source_frequency_hz"]} | limits}

    @property
    def equipment(self) -> tuple[Unit | Farm | Battery | Import, ...]:
        """Everything that has a row in a schedule."""
        return (*self.units, *self.farms, *self.batteries, *self.imports)

    @property
    def responders(self) -> tuple[Responder, ...]:
        """What can hold primary response, in the order of `equipment`."""
        every: tuple[Responder, ...] = (*self.units, *self.farms, *self.batteries)
        return tuple(item for item in every if item.pfr_max_mw > 0)

    @property
    def credible_losses(self) -> tuple[Unit | Farm, ...]:
        every: tuple[Unit | Farm, ...] = (*self.units, *self.farms)
        return tuple(item for item in every if item.credible_loss)

    def has_left_out(self, table: str, name: str) -> bool:
        is_idle = table in ("units", "farms") and name in self.left_out
        return is_idle and all(item.name != name for item in self.equipment)

    def on_clock(self, time: datetime) -> datetime:
        """`time` without a UTC offset, on the clock of the profiles."""
        if time.tzinfo is None or self.profiles is None:
            return time.replace(tzinfo=None)
        if self.profiles.zone is None:
            raise InputError(
                f"{time.isoformat(timespec='minutes')} has a UTC offset, but the times of the "
                "system's profiles have none; leave it out, and give the time on their clock"
            )
        try:
            return time.astimezone(self.profiles.zone).replace(tzinfo=None)
        except OverflowError:
            raise InputError(f"{time.isoformat()} is outside the profiles") from None

    def online_capacity_mw(self, farm: Farm, availability: float) -> float:
        """The rating of the farm's inverters that are online at this availability."""
        if farm.is_synchronous:
            return 0.0
        return farm.rating_mw * min(1.0, availability / self.full_online_availability)

    def farm_inertias(self) -> dict[str, float]:
        """The inertia of each synchronous farm in MWs/Hz. It needs a `[frequency]` table."""
        if self.frequency is None:
            return {}
        return {
            farm.name: (farm.generator_inertia_s or 0.0)
            * farm.rating_mw
            / self.frequency.nominal_hz
            for farm in self.farms
            if farm.is_synchronous
        }

    def regional_loads_mw(self) -> dict[str, float]:
        """The buses' own loads, summed by their `load_profile`."""
        sums: dict[str, float] = defaultdict(float)
        for bus in self.buses:
            if bus.load_profile:
                sums[bus.load_profile] += bus.load_mw
        return dict(sums)

    def bus_loads_mva(self, load_mw: float, time: datetime | None = None) -> list[complex]:
        """The system load spread over the buses, active and reactive alike.

        At a `time` within the profiles, each region takes its forecast share.
        """
        regions = self.regional_loads_mw()
        shares = self._forecast_shares(regions, time)
        weights: dict[str | None, float] = {c: share / regions[c] for c, share in shares.items()}
        loads = [
            weights.get(bus.load_profile, 1.0) * complex(bus.load_mw, bus.load_mvar)
            for bus in self.buses
        ]
        net_mw, gross_mw = sum(x.real for x in loads), sum(abs(x.real) for x in loads)
        if net_mw > _FLOAT_NOISE * gross_mw:
            return [load_mw / net_mw * load for load in loads]
        if load_mw and not gross_mw:
            raise InputError(f"no bus has a load_mw, so none has a share of {load_mw:g} MW")
        # A sum of 0 or less gives no shares, so each bus takes a part of the change by its size.
        rise = (load_mw - net_mw) / (gross_mw or 1.0)
        return [load * (1 + rise * ((load.real > 0) - (load.real < 0))) for load in loads]

    def sheddable_loads_mva(self, load_mw: float, time: datetime) -> list[complex]:
        """As `bus_loads_mva`, with 0 at each bus that draws no active power."""
        if not any(bus.load_mw for bus in self.buses):
            return [0j] * len(self.buses)
        return [load if load.real > 0 else 0j for load in self.bus_loads_mva(load_mw, time)]

    def regional_reserves_mw(self, reserve_mw: float, time: datetime) -> dict[str, float]:
        """What the units of each `spinning_profile` must hold of the whole spinning reserve."""
        regions = dict.fromkeys(u.spinning_profile for u in self.units if u.spinning_profile)
        return {c: share * reserve_mw for c, share in self._forecast_shares(regions, time).items()}

    def _forecast_shares(self, columns: Iterable[str], time: datetime | None) -> dict[str, float]:
        """The value of each column at `time`. There are none outside the profiles."""
        profiles = self.profiles
        if not (profiles and time and profiles.start <= time < profiles.end):
            return {}
        row = (time - profiles.start) // profiles.step
        return {column: float(profiles.forecast[column][row]) for column in columns}
