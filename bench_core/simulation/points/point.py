"""What a simulator is given."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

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
    load_damping_mw_per_hz: float
    load_mva: Complexes
    voltage_pu: Complexes
    adjustments: tuple[str, ...] = ()
    """Whatever differs from the schedule or the system's limits, in plain words."""

    def with_failed(self, names: Collection[str]) -> Self:
        """The same point, at which these inverters give no inertia, damping or response."""
        works = np.array([item.name not in names for item in self.system.equipment])
        return replace(
            self,
            inertia_mws_per_hz=self.inertia_mws_per_hz * works,
            damping_mw_per_hz=self.damping_mw_per_hz * works,
            pfr_mw=self.pfr_mw * works,
        )
