"""What a simulator is given."""

from dataclasses import dataclass

from ...physics.arrays import Flags, Floats
from ...physics.power_flow import Complexes
from ...system.description import System


class NotSimulated(Exception):
    """The simulator could not give a verdict. The message is the cause."""


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """The first arrays follow `system.equipment`, and the last two `system.buses`."""

    system: System
    on: Flags
    p_mw: Floats
    q_mvar: Floats
    pfr_mw: Floats
    inertia_mws_per_hz: Floats
    damping_mw_per_hz: Floats
    """A battery's, or below 0 what a farm's rotors take back as they recover."""
    gfm_share: Floats
    online_mw: Floats
    """A farm's turbines that are online, and the rating of anything else that is on."""
    available_mw: Floats
    """A farm's available power, and 0 for the rest."""
    holds_voltage: Flags
    slack: int
    load_damping_mw_per_hz: float
    load_mva: Complexes
    voltage_pu: Complexes
    adjustments: tuple[str, ...] = ()
    """Whatever differs from the schedule or the system's limits, in plain words."""


@dataclass(frozen=True)
class Loss:
    """One frequency event."""

    tripped: str | None
    """A unit or farm. None: `loss_mw` as a step of load, or else the islanding."""
    shed_mw: float = 0.0
    """Non-essential load, which drops after `shedding_delay_s`."""
    failed: tuple[str, ...] = ()
    """Inverters that give no inertia, damping or response."""
