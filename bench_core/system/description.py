"""A whole power system."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated

from pydantic import ConfigDict, Field, NaiveDatetime, PositiveFloat

from ..records import Record
from .equipment import Battery, Branch, Bus, Farm, Import, Name, Unit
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


class Source(Record):
    """A data source to credit. `bibtex` is one whole entry."""

    credit: str
    bibtex: str = ""


class System(Record):
    """A criterion is assessed only where its table, such as `gscr`, is present."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    name: Name
    description: str = ""
    sources: tuple[Source, ...] = ()
    notice: str = Field(default="", exclude=True, repr=False)
    """The data's terms of use, which travel with every copy but are no part of the digest."""
    currency: str = "£"
    base_mva: PositiveFloat = 100.0
    lost_load_cost_per_mwh: PositiveFloat | None = None
    """None: load cannot be shed."""
    full_online_availability: Annotated[float, Field(gt=0, le=1)] = 0.3
    """The availability from which all of a farm's turbines are online."""
    slack_mismatch_limit: PositiveFloat = 0.01
    """The share of the load by which a true AC power flow may move the slack's output."""
    default_start: NaiveDatetime | None = None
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

    buses: tuple[Bus, ...] = ()
    branches: tuple[Branch, ...] = ()
    units: tuple[Unit, ...] = ()
    farms: tuple[Farm, ...] = ()
    batteries: tuple[Battery, ...] = ()
    imports: tuple[Import, ...] = ()
    profiles: Profiles | None = None
    """None: the load is that of the buses, at all times."""

    @property
    def equipment(self) -> tuple[Unit | Farm | Battery | Import, ...]:
        """Everything that has a row in a schedule."""
        return (*self.units, *self.farms, *self.batteries, *self.imports)

    def online_capacity_mw(self, farm: Farm, availability: float) -> float:
        return farm.rating_mw * min(1.0, availability / self.full_online_availability)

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
        regions, profiles = self.regional_loads_mw(), self.profiles
        weights: dict[str | None, float] = {}
        if regions and profiles and time and profiles.start <= time < profiles.end:
            row = (time - profiles.start) // profiles.step
            weights = {c: float(profiles.forecast[c][row]) / mw for c, mw in regions.items()}
        loads = [
            weights.get(bus.load_profile, 1.0) * complex(bus.load_mw, bus.load_mvar)
            for bus in self.buses
        ]
        scale = load_mw / sum(load.real for load in loads)
        return [scale * load for load in loads]
