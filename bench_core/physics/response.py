"""How each provider's primary response comes in after a loss."""

from dataclasses import dataclass

from ..system.description import System
from ..system.equipment import Responder, Unit


@dataclass(frozen=True)
class Governor:
    """TGOV1 with `T2 = high_pressure_share * T3`, whose valve stays within the response held."""

    gain_mw_per_hz: float
    """The rating over the droop and the nominal frequency."""
    governor_time_s: float
    reheat_time_s: float
    high_pressure_share: float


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
