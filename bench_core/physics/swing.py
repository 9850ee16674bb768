"""The centre-of-inertia swing equation after a loss of infeed that one ramp meets.

    2 H df/dt = -D f + R min(t / Td, 1) - P(t)

`inertia` H is in MWs/Hz, `damping` D in MW/Hz, and `pfr` R in MW. P is `loss` (MW) until `delay_s`,
and `loss - shed` from then on. Arguments broadcast. Inertia below 0 counts as none.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .ramps import Ramps

# Below this the closed form cancels, and its power series is exact to rounding.
_SERIES_BELOW = 0.05


def one_ramp(*event: ArrayLike) -> Ramps:
    """It takes all seven arguments of `nadir_hz`, in their order."""
    inertia, damping, pfr, loss, delivery_s, shed, delay_s = map(np.asarray, event)
    return Ramps.of(inertia, damping, loss, shed, delay_s, pfr[..., None], delivery_s[..., None], 0)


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
    return one_ramp(inertia, damping, pfr, loss, delivery_s, shed, delay_s).nadir_hz()[()]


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
