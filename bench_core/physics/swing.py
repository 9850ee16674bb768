"""The centre-of-inertia swing equation after a loss of infeed, solved in closed form.

    2 H df/dt = -D f + R min(t / Td, 1) - P(t)

`inertia` H is in MWs/Hz, `damping` D in MW/Hz, and `pfr` R in MW. P is `loss` (MW) until `delay_s`,
and `loss - shed` from then on. Arguments broadcast. Inertia below 0 counts as none.
"""

import math
from collections.abc import Iterator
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


def _stages(*event: ArrayLike) -> Iterator[_Stage]:
    """The three spans that the end of delivery and the shedding cut time into."""
    inertia, damping, pfr, loss, delivery_s, shed, delay_s = np.broadcast_arrays(
        *(np.asarray(argument, dtype=float) for argument in event)
    )
    start = fall = np.zeros(inertia.shape)
    for end in (np.minimum(delivery_s, delay_s), np.maximum(delivery_s, delay_s), start + np.inf):
        ramping = start < delivery_s
        delivered = np.where(ramping, pfr * start / delivery_s, pfr)
        deficit = loss - np.where(start >= delay_s, shed, 0.0) - delivered
        slope = np.where(ramping, pfr / delivery_s, 0.0)
        stage = _Stage(start, end - start, fall, deficit, slope, inertia, damping)
        yield stage
        start, fall = end, np.where(end > start, stage.fall_after(end - start), fall)


def _keep_nan(result: Floats, *arguments: ArrayLike) -> Floats:
    """A comparison swallows NaN, and an unknown input must not come out as a safe number."""
    for argument in arguments:
        result = np.where(np.isnan(argument), np.nan, result)
    return result[()]


def _settled_fall(last: _Stage) -> Floats:
    falling = np.where(last.inertia > 0, last.imbalance_mw > 0, last.fall_hz > 0)
    undamped = np.where(falling, np.inf, 0.0)
    return np.where(last.damping > 0, np.maximum(last.deficit_mw, 0.0) / last.damping, undamped)


@np.errstate(all="ignore")
def nadir_hz(
    inertia: ArrayLike,
    damping: ArrayLike,
    pfr: ArrayLike,
    loss: ArrayLike,
    delivery_s: ArrayLike,
    shed: ArrayLike = 0.0,
    delay_s: ArrayLike = 0.0,
) -> Floats:
    """The deepest fall over all time, as a positive number; infinite where the fall never ends."""
    event = (inertia, damping, pfr, loss, delivery_s, shed, delay_s)
    first, second, last = _stages(*event)
    falls = (first.turning_fall(), second.fall_hz, second.turning_fall(), last.fall_hz)
    deepest = np.max([*falls, _settled_fall(last)], axis=0)
    return _keep_nan(deepest, *event)


@np.errstate(all="ignore")
def steady_state_hz(
    inertia: ArrayLike,
    damping: ArrayLike,
    pfr: ArrayLike,
    loss: ArrayLike,
    delivery_s: ArrayLike,
    shed: ArrayLike = 0.0,
    delay_s: ArrayLike = 0.0,
) -> Floats:
    """The fall that remains. With D <= 0: infinite if it outlasts the response, and else 0."""
    event = (inertia, damping, pfr, loss, delivery_s, shed, delay_s)
    *_, last = _stages(*event)
    return _keep_nan(_settled_fall(last), *event)


@np.errstate(all="ignore")
def deviation_hz(
    t: ArrayLike,
    inertia: ArrayLike,
    damping: ArrayLike,
    pfr: ArrayLike,
    loss: ArrayLike,
    delivery_s: ArrayLike,
    shed: ArrayLike = 0.0,
    delay_s: ArrayLike = 0.0,
) -> Floats:
    """f at `t` seconds after the loss: negative below the nominal frequency."""
    event = (inertia, damping, pfr, loss, delivery_s, shed, delay_s)
    t, deviation = np.asarray(t, dtype=float), np.zeros(())
    for stage in _stages(*event):
        deviation = np.where(t > stage.start_s, -stage.fall_after(t - stage.start_s), deviation)
    return _keep_nan(deviation, t, *event)


@np.errstate(all="ignore")
def rocof_hz_per_s(
    t: ArrayLike,
    inertia: ArrayLike,
    damping: ArrayLike,
    pfr: ArrayLike,
    loss: ArrayLike,
    delivery_s: ArrayLike,
    shed: ArrayLike = 0.0,
    delay_s: ArrayLike = 0.0,
) -> Floats:
    """df/dt just after `t`: negative while the frequency falls."""
    event = (inertia, damping, pfr, loss, delivery_s, shed, delay_s)
    t, rate = np.asarray(t, dtype=float), np.zeros(())
    for stage in _stages(*event):
        rate = np.where(t >= stage.start_s, -stage.fall_rate_after(t - stage.start_s), rate)
    return _keep_nan(rate, t, *event)


def kappa(loss: float, damping: float, delivery_s: float, nadir_limit_hz: float) -> float:
    """The least H R that keeps the nadir within its limit, given R + D f_lim >= P.

    The nadir is (P / D)(1 - ln(1 + u) / u), with u = Td D P / (2 H R).
    """
    if loss <= 0 or damping * nadir_limit_hz >= loss:
        return 0.0
    relief = damping * nadir_limit_hz / loss
    if abs(relief) < 1e-8:
        return loss**2 * delivery_s / (4 * nadir_limit_hz) * (1 - 4 * relief / 3)
    # With s = ln(1 + u), solve ln(expm1(s) / s) = target. The left side is convex and at least
    # s / 2, so Newton's method descends on the root. Below -40, u is -1 to rounding.
    target = -math.log1p(-relief)
    s, step = 2 * target, math.inf
    while step > 1e-9 * abs(s) and s > -40:
        value, slope = _log_mean_exp(s)
        step = (value - target) / slope
        s -= step
    return delivery_s * damping * loss / (2 * math.expm1(s))


def _log_mean_exp(s: float) -> tuple[float, float]:
    """ln(expm1(s) / s) and its derivative."""
    if abs(s) < _SERIES_BELOW:
        return s / 2 + s**2 / 24 - s**4 / 2880 + s**6 / 181440, 1 / 2 + s / 12 - s**3 / 720
    return math.log(math.expm1(s) / s), -1 / math.expm1(-s) - 1 / s
