"""The swing equation under linear ramps of response, solved in closed form.

    2 H dx/dt = P(t) - D x - sum(r clip((t - delay) / delivery, 0, 1))

`x` is the fall in Hz. Inertia below 0 counts as none.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

# Below this the closed forms cancel, and their power series are exact to rounding.
_SERIES_BELOW = 0.05
_RAMP_SERIES = [1 / math.factorial(n + 2) for n in reversed(range(9))]
_PEAK_SERIES = [(-1) ** n / (n + 2) for n in reversed(range(13))]
# Negative damping grows as exp(z). The cap keeps the sign of a divergence and avoids inf - inf.
_LARGEST_EXPONENT = 200.0


class _Stage(NamedTuple):
    """A span over which the deficit is linear in time: 2 H x' = deficit - slope t - D x."""

    start_s: Floats
    length_s: Floats
    fall_hz: Floats
    """x = -f at the start."""
    deficit_mw: Floats
    slope_mw_per_s: Floats
    inertia: Floats
    damping: Floats

    @property
    def imbalance_mw(self) -> Floats:
        """2 H x' at the start: positive while the frequency falls."""
        return self.deficit_mw - self.damping * self.fall_hz

    def fall_after(self, t: Floats) -> Floats:
        _, step, ramp = self._responses(t)
        moved = (self.imbalance_mw * step - self.slope_mw_per_s * ramp) / (2 * self.inertia)
        at_once = self._without_inertia(self.deficit_mw - self.slope_mw_per_s * t)
        return np.where(self.inertia > 0, self.fall_hz + moved, at_once)

    def fall_rate_after(self, t: Floats) -> Floats:
        decay, step, _ = self._responses(t)
        rate = (self.imbalance_mw * decay - self.slope_mw_per_s * step) / (2 * self.inertia)
        at_once = np.where(self.damping > 0, -self.slope_mw_per_s / self.damping, self.fall_hz)
        jumps = (t == 0) & (np.abs(self.imbalance_mw) > 1e-12 * np.abs(self.deficit_mw))
        at_once = np.where(jumps, self.imbalance_mw * np.inf, at_once)
        return np.where(self.inertia > 0, rate, at_once)

    def turning_fall(self) -> Floats:
        """The fall where the frequency turns within the stage, or 0 where it does not."""
        balanced_s = self.imbalance_mw / self.slope_mw_per_s
        u = self.damping * balanced_s / (2 * self.inertia)
        shape = _peak_shape(u)
        turn_s = balanced_s * np.where(u == 0, 1.0, np.log1p(u) / u)
        turns = (self.imbalance_mw > 0) & (turn_s > 0) & (turn_s <= self.length_s)
        peak = self.fall_hz + self.imbalance_mw * balanced_s * shape / (2 * self.inertia)
        at_once = np.where(self.length_s > 0, self._without_inertia(self.deficit_mw), 0.0)
        return np.where(self.inertia > 0, np.where(turns, peak, 0.0), at_once)

    def _responses(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """exp(-D t / 2H), and its first and second integrals from 0."""
        z = -self.damping * t / (2 * self.inertia)
        capped = np.minimum(z, _LARGEST_EXPONENT)
        step = np.where(z == 0, 1.0, np.expm1(capped) / z)
        ramp = np.where(np.abs(z) < _SERIES_BELOW, np.polyval(_RAMP_SERIES, z), (step - 1) / z)
        return np.exp(capped), t * step, t * t * ramp

    def _without_inertia(self, deficit_mw: Floats) -> Floats:
        unopposed = (self.fall_hz == 0) & (self.deficit_mw != 0) & (self.length_s > 0)
        undamped = np.where(unopposed, self.deficit_mw * np.inf, self.fall_hz)
        return np.where(self.damping > 0, deficit_mw / self.damping, undamped)


def _peak_shape(u: Floats) -> Floats:
    """(u - ln(1 + u)) / u^2."""
    closed = (1 - np.log1p(u) / u) / u
    return np.where(np.abs(u) < _SERIES_BELOW, np.polyval(_PEAK_SERIES, u), closed)


def _settled_fall(last: _Stage) -> Floats:
    falling = np.where(last.inertia > 0, last.imbalance_mw > 0, last.fall_hz > 0)
    undamped = np.where(falling, np.inf, 0.0)
    return np.where(last.damping > 0, np.maximum(last.deficit_mw, 0.0) / last.damping, undamped)


@dataclass(frozen=True, eq=False)
class Ramps:
    """Events along any leading axes. The last axis of the last three arrays is the providers'."""

    inertia: Floats
    damping: Floats
    loss: Floats
    shed: Floats
    shed_delay_s: Floats
    pfr: Floats
    delivery_s: Floats
    delay_s: Floats

    @classmethod
    def of(cls, *figures: ArrayLike) -> Ramps:
        """The figures come in the order of the fields, and broadcast."""
        arrays = [np.asarray(figure, dtype=float) for figure in figures]
        own, providers = arrays[:5], np.broadcast_arrays(*arrays[5:])
        *leading, count = providers[0].shape
        shape = np.broadcast_shapes(tuple(leading), *(array.shape for array in own))
        return cls(
            *(np.broadcast_to(array, shape) for array in own),
            *(np.broadcast_to(array, (*shape, count)) for array in providers),
        )

    @cached_property
    def spans(self) -> tuple[Floats, Floats, Floats]:
        """Where the deficit is linear in time: each span's start, first deficit, and its slope."""
        ends_s, shed_s = self.delay_s + self.delivery_s, self.shed_delay_s[..., None]
        delays_s = self.delay_s[..., self.delay_s.any(axis=tuple(range(self.loss.ndim)))]
        starts_s = np.sort(np.concatenate([0 * shed_s, shed_s, delays_s, ends_s], axis=-1))
        t = starts_s[..., None]
        pfr, delivery_s, delay_s, ends_s = (
            array[..., None, :] for array in (self.pfr, self.delivery_s, self.delay_s, ends_s)
        )
        share = np.where(t >= ends_s, 1.0, np.maximum(t - delay_s, 0.0) / delivery_s)
        lost_mw = self.loss[..., None] - np.where(starts_s >= shed_s, self.shed[..., None], 0.0)
        slope = (pfr / delivery_s * ((t >= delay_s) & (t < ends_s))).sum(axis=-1)
        return starts_s, lost_mw - (pfr * share).sum(axis=-1), slope

    @np.errstate(all="ignore")
    def nadir_hz(self) -> Floats:
        """The deepest fall over all time; infinite where the fall never ends."""
        *passing, last = self._stages
        falls = [fall for stage in passing for fall in (stage.fall_hz, stage.turning_fall())]
        return self._keep_nan(np.max([*falls, last.fall_hz, _settled_fall(last)], axis=0))

    @np.errstate(all="ignore")
    def steady_state_hz(self) -> Floats:
        """The fall that remains. With D <= 0: infinite if it outlasts the response, and else 0."""
        return self._keep_nan(_settled_fall(self._stages[-1]))

    @np.errstate(all="ignore")
    def fall(self, t: ArrayLike) -> Floats:
        t, fall = np.asarray(t, dtype=float), np.zeros(())
        for stage in self._stages:
            fall = np.where(t > stage.start_s, stage.fall_after(t - stage.start_s), fall)
        return self._keep_nan(fall, t)

    @np.errstate(all="ignore")
    def fall_rate(self, t: ArrayLike) -> Floats:
        """The rate of fall just after `t`."""
        t, rate = np.asarray(t, dtype=float), np.zeros(())
        for stage in self._stages:
            rate = np.where(t >= stage.start_s, stage.fall_rate_after(t - stage.start_s), rate)
        return self._keep_nan(rate, t)

    @cached_property
    def _stages(self) -> list[_Stage]:
        starts, deficits, slopes = (np.moveaxis(array, -1, 0) for array in self.spans)
        stages, fall = [], np.zeros(self.loss.shape)
        for start, end, deficit, slope in zip(
            starts, [*starts[1:], starts[0] + np.inf], deficits, slopes, strict=True
        ):
            stage = _Stage(start, end - start, fall, deficit, slope, self.inertia, self.damping)
            stages.append(stage)
            fall = np.where(end > start, stage.fall_after(end - start), fall)
        return stages

    def _keep_nan(self, result: Floats, t: ArrayLike = 0.0) -> Floats:
        """A comparison swallows NaN, and an unknown input must not come out as a safe number."""
        unknown = np.isnan(t)
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                is_nan = np.isnan(array)
                unknown = unknown | (is_nan.any(axis=-1) if array.ndim > self.loss.ndim else is_nan)
        return np.where(unknown, np.nan, result)
