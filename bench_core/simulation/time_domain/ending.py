"""When a replay has shown all that it can: a collapse, or a nadir that is safely past."""

from typing import NamedTuple

import numpy as np

from .andes_grid import AndesGrid
from .stepping import Run

_LOW_VOLTAGE_S = 0.5
_SWING_S = 2.0  # Longer than a swing between areas.
_RECOVERED = 0.01  # Of the deepest fall.
_SETTLING_S, _SETTLED_HZ = 10.0, 1e-4


class Collapse(NamedTuple):
    cause: str
    onset_s: float
    """What follows this time says nothing of the frequency."""
    is_sudden: bool = True
    """Whether too long a step, or a stray solution, could look the same."""


class Watch:
    """Watches a run for its end. Make it just after the loss, before any step."""

    def __init__(self, grid: AndesGrid, run: Run) -> None:
        self._grid, self._run, self._dynamics = grid, run, grid.point.system.dynamics
        self._angles = grid.of_sources("delta")
        self._voltage_held_s = 0.0
        self._has_dipped = False
        self._peak_currents_pu = np.zeros(grid.andes.GENCLS.n)

    def collapse(self) -> Collapse | None:
        """Ask after every step."""
        grid, now_s, deepest_hz = self._grid, self._run.time_s[-1], self._dynamics.collapse_hz
        self._peak_currents_pu = np.maximum(self._peak_currents_pu, grid.forming_currents_pu())
        shares = grid.voltage_shares()
        if shares.min() >= self._dynamics.collapse_voltage_share:
            self._voltage_held_s = now_s
        else:
            self._has_dipped = True
        held_s = self._voltage_held_s
        if np.ptp(grid.of_sources("delta") - self._angles) > np.pi:
            return Collapse(f"synchronism is lost after {now_s:.1f} s", held_s)
        if now_s - held_s >= _LOW_VOLTAGE_S:
            bus = grid.point.system.buses[int(shares.argmin())].number
            return Collapse(f"the voltage collapses at bus {bus} after {held_s:.1f} s", held_s)
        if -self._run.deviation_hz[-1] > deepest_hz:
            cause = f"the frequency falls by {deepest_hz:g} Hz in {now_s:.1f} s"
            return Collapse(cause, now_s, is_sudden=False)
        return None

    def remarks(self) -> list[str]:
        """Where a run that did not collapse went beyond what its models are good for."""
        limit_pu = self._grid.point.system.grid_forming.current_limit_pu
        peaks = zip(self._grid.andes.GENCLS.name.v, self._peak_currents_pu, strict=True)
        over = [f"{name} ({peak:.1f} p.u.)" for name, peak in peaks if peak > limit_pu]
        remarks = [f"current limit lifted for {', '.join(over)}"] if over else []
        dip = "loads turned into impedances during a dip of the voltage"
        return [*remarks, dip] if self._has_dipped else remarks

    def is_past_nadir(self) -> bool:
        """Response only grows while the frequency is down, so a second dip is not the deeper."""
        time_s, hz = self._run.time_s, self._run.deviation_hz
        now_s, deepest = time_s[-1], int(np.argmin(hz))
        if self._voltage_held_s < now_s:
            return False
        if now_s - time_s[deepest] >= _SWING_S and hz[-1] > hz[deepest] * (1 - _RECOVERED):
            return True
        earlier = int(np.searchsorted(time_s, now_s - _SETTLING_S))
        return earlier > 0 and min(hz[:earlier]) - hz[deepest] < _SETTLED_HZ
