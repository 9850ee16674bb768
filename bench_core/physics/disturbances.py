"""Many frequency events at once, each met by providers of several speeds or with governors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Flags, Floats, Positions
from .ramps import Ramps
from .response import Speed

if TYPE_CHECKING:
    from .governors import Course

# Above this RoCoF there is no inertia to speak of, and no governor acts before the fall.
_INSTANT_HZ_PER_S = 1e3
_LOSS_ROUNDS = 12
_BY_EVENT = ("inertia", "damping", "loss", "pfr", "shed")


@dataclass(frozen=True, eq=False)
class Disturbances:
    """Arrays are by event, in MWs/Hz, MW/Hz and MW. `pfr` is event by `speeds`."""

    inertia: Floats
    damping: Floats
    loss: Floats
    pfr: Floats
    speeds: Sequence[Speed]
    shed: Floats
    """The load that drops `shed_delay_s` after the loss."""
    shed_delay_s: float = 0.0
    deadband_hz: float = 0.0

    @classmethod
    def of(
        cls,
        inertia: ArrayLike,
        damping: ArrayLike,
        loss: ArrayLike,
        pfr: ArrayLike,
        speeds: Sequence[Speed],
        *,
        shed: ArrayLike = 0.0,
        shed_delay_s: float = 0.0,
        deadband_hz: float = 0.0,
    ) -> Disturbances:
        """The figures broadcast over the events."""
        held = np.atleast_2d(np.asarray(pfr, dtype=float))
        figures = (np.asarray(x, dtype=float) for x in (inertia, damping, loss, shed))
        h, d, p, s, _ = np.broadcast_arrays(*figures, np.empty(len(held)))
        held = np.broadcast_to(held, (len(h), len(speeds)))
        return cls(h, d, p, held, tuple(speeds), s, shed_delay_s, deadband_hz)

    def __len__(self) -> int:
        return len(self.loss)

    def take(self, which: Positions | Flags | slice) -> Disturbances:
        return replace(self, **{name: getattr(self, name)[which] for name in _BY_EVENT})

    def rocof_hz_per_s(self) -> Floats:
        """The rate of fall just after the loss."""
        return np.abs(self._ramps.fall_rate(0.0))

    def nadir_hz(self, *, first_dip: bool = False) -> Floats:
        """The deepest fall. Under governors `first_dip` is quicker, and nearly always the same."""
        nadir, settled = self._ramps.nadir_hz(), self.steady_state_hz()
        nadir[self._is_governed] = settled[self._is_governed]
        if (rows := self._is_governed & np.isfinite(settled)).any():
            course = self.take(rows)._integrate(settled[rows], first_dip=first_dip)
            nadir[rows] = np.maximum(settled[rows], course.deepest_hz(int(rows.sum())))
        return nadir

    def steady_state_hz(self) -> Floats:
        """The least fall at which response and damping cover the loss."""
        settled = self._ramps.steady_state_hz()
        if (rows := self._is_governed).any():
            settled[rows] = self.take(rows)._governed_steady_state()
        return settled

    def course(self, t: Floats) -> tuple[Floats, Floats]:
        """The fall and its rate at these times, event by time."""
        fall, rate = self._ramps.fall(t[:, None]).T, self._ramps.fall_rate(t[:, None]).T
        if (rows := self._is_governed).any():
            governed = self.take(rows)
            settled = np.minimum(governed.steady_state_hz(), 1e6)
            fall[rows], rate[rows] = governed._integrate(settled).at(t, settled)
        return fall, rate

    def largest_loss(self, limit_hz: float, tolerance: float = 1e-4) -> Floats:
        """The loss at which each event's first dip would reach the limit, to that share of it."""
        low, high = np.zeros(len(self)), self._steady_mw(np.full((len(self), 1), limit_hz))[:, 0]
        high = np.maximum(high + self.shed, 0.0) * (1 - 1e-9)

        def excess(rows: Positions, loss: Floats) -> Floats:
            trial = replace(self.take(rows), loss=loss, shed=np.minimum(self.shed[rows], loss))
            return np.minimum(trial.nadir_hz(first_dip=True) / limit_hz, 10.0) - 1

        rows = np.arange(len(self))
        found, below, above = high.copy(), -np.ones(len(self)), excess(rows, high)
        rows = rows[above > 0]
        for _ in range(_LOSS_ROUNDS):
            if not len(rows):
                break
            # False position, with the Illinois halving of the end that stays.
            found[rows] = (low * above - high * below)[rows] / (above - below)[rows]
            error = excess(rows, found[rows])
            safe, unsafe = rows[error <= 0], rows[error > 0]
            low[safe], below[safe], above[safe] = found[safe], error[error <= 0], above[safe] / 2
            high[unsafe], above[unsafe] = found[unsafe], error[error > 0]
            rows = rows[np.abs(error) > tolerance]
        return found

    @cached_property
    def _has_governor(self) -> Flags:
        return np.array([speed.governor is not None for speed in self.speeds], dtype=bool)

    @cached_property
    def _is_governed(self) -> Flags:
        """The other events have a closed form."""
        acts = (self.pfr[:, self._has_governor] > 0).any(axis=1) & (self.loss > 0)
        return acts & (2 * self.inertia * _INSTANT_HZ_PER_S > self.loss)

    @cached_property
    def _ramps(self) -> Ramps:
        """The same events without their governors. Providers of one speed act as one."""
        shapes = [(speed.delivery_s, speed.delay_s) for speed in self.speeds]
        distinct = sorted({s for s, has in zip(shapes, self._has_governor, strict=True) if not has})
        belongs = np.array([[shape == one for one in distinct] for shape in shapes], dtype=float)
        belongs = belongs.reshape(len(shapes), len(distinct)) * ~self._has_governor[:, None]
        delivery_s, delay_s = np.reshape(distinct, (-1, 2)).T
        figures = (self.inertia, self.damping, self.loss, self.shed, self.shed_delay_s)
        return Ramps.of(*figures, self.pfr @ belongs, delivery_s, delay_s)

    def _gains(self) -> Floats:
        return np.array([speed.governor.gain_mw_per_hz for speed in self.speeds if speed.governor])

    def _steady_mw(self, fall_hz: Floats) -> Floats:
        """What response and damping give for ever at each fall, event by fall."""
        asked = np.maximum(fall_hz - self.deadband_hz, 0.0)[:, :, None] * self._gains()
        governed = np.minimum(asked, self.pfr[:, None, self._has_governor]).sum(axis=2)
        return governed + self._ramps.pfr.sum(axis=1)[:, None] + self.damping[:, None] * fall_hz

    @np.errstate(all="ignore")
    def _governed_steady_state(self) -> Floats:
        """That power is linear between the falls at which valves open fully."""
        opened = np.maximum(self.pfr[:, self._has_governor], 0.0) / (self._gains() + 1e-300)
        ends = np.minimum(np.sort(opened, axis=1), 1e9) + self.deadband_hz
        starts = np.tile([0.0, self.deadband_hz], (len(self), 1))
        falls = np.hstack([starts, ends])
        short = (self.loss - self.shed)[:, None] - self._steady_mw(falls)
        rows, first = np.arange(len(self)), (short <= 0).argmax(axis=1)
        before, after = (rows, np.maximum(first - 1, 0)), (rows, first)
        share = np.nan_to_num(short[before] / (short[before] - short[after]))
        within = np.where(first > 0, falls[before] + share * (falls[after] - falls[before]), 0.0)
        beyond = np.where(self.damping > 0, falls[:, -1] + short[:, -1] / self.damping, np.inf)
        return np.where((short <= 0).any(axis=1), within, beyond)

    def _integrate(self, settled_hz: Floats, *, first_dip: bool = False) -> Course:
        from .governors import Integrator  # SciPy, which the closed forms do without.

        ramps, governors = self._ramps, [s.governor for s in self.speeds if s.governor]
        held_mw = np.maximum(self.pfr[:, self._has_governor], 0.0)
        starts_s, deficits_mw, slopes = ramps.spans
        ends_s = np.append(starts_s[0, 1:], np.inf)

        def deficit(events: Positions, t: Floats) -> tuple[Floats, Floats, Floats]:
            span = np.searchsorted(ends_s, t, "right")
            slope = slopes[events, span]
            return deficits_mw[events, span] - slope * (t - starts_s[0, span]), slope, ends_s[span]

        integrator = Integrator(
            self.inertia, self.damping, held_mw, governors, self.deadband_hz, deficit
        )
        quiet_from_s = 0.0 if first_dip else float(starts_s[0, -1])
        return integrator.run(settled_hz, quiet_from_s, first_dip=first_dip)
