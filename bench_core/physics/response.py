"""How each provider's primary response comes in after a loss."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..system.description import System
from ..system.equipment import Responder, Unit
from .arrays import Floats


@dataclass(frozen=True)
class Governor:
    """TGOV1 with `T2 = high_pressure_share * T3`, whose valve stays within the response held."""

    gain_mw_per_hz: float
    """The rating over the droop and the nominal frequency."""
    governor_time_s: float
    reheat_time_s: float
    high_pressure_share: float

    def delivered_s(self, t: ArrayLike) -> Floats:
        """The integral from 0 to `t` of the output, once the valve has opened at once by 1 MW."""
        t, lag_s = np.asarray(t, dtype=float), self.reheat_time_s
        waited_s = -lag_s * np.expm1(-t / lag_s) if lag_s else 0.0
        return t - (1 - self.high_pressure_share) * waited_s


@dataclass(frozen=True)
class Speed:
    """The share delivered is `clip((t - delay_s) / delivery_s, 0, 1)`, unless a governor acts."""

    delivery_s: float
    delay_s: float = 0.0
    governor: Governor | None = None

    def delivered_s(self, t: float) -> float:
        """The integral of the ramp's share from 0 to `t`."""
        since = max(t - self.delay_s, 0.0)
        ramping = min(since, self.delivery_s)
        return ramping**2 / (2 * self.delivery_s) + since - ramping


def speed_of(system: System, item: Responder) -> Speed:
    limits, governor = system.frequency, None
    assert limits is not None
    if limits.response == "governor" and isinstance(item, Unit) and item.droop_pu:
        governor = Governor(
            item.base_mva / (item.droop_pu * limits.nominal_hz),
            item.governor_time_s,
            item.reheat_time_s,
            (item.high_pressure_share or 0.0) if item.reheat_time_s else 1.0,
        )
    return Speed(item.pfr_delivery_s or limits.pfr_delivery_s, item.pfr_delay_s, governor)
