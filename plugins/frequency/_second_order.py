"""The nadir of Anderson and Mirheydar's second-order model (1990), in closed form."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats


@np.errstate(all="ignore")
def fall_per_mw(
    inertia: ArrayLike, damping: ArrayLike, gain: ArrayLike, prompt_gain: ArrayLike, reheat_s: float
) -> Floats:
    """The deepest fall in Hz, per MW lost, with no valve lag, limit or dead band.

    `prompt_gain` F is the part of the `gain` K, in MW/Hz, that does not wait for the reheater:

        fall(s) / loss(s) = (1 + T s) / (2 H T s^2 + (2 H + (D + F) T) s + D + K)
    """
    h, d, k, f = (np.asarray(x, dtype=float) for x in (inertia, damping, gain, prompt_gain))
    t = max(reheat_s, 1e-9)
    a, b, c = 2 * h * t, 2 * h + (d + f) * t, d + k
    # Poles that coincide are parted by a hair, which spares a third formula.
    root = np.sqrt(b * b - 4 * a * c + 0j)
    root = np.where(np.abs(root) < 1e-6 * b, 1e-6 * b, root)
    slow, fast = -2 * c / (b + root), -(b + root) / (2 * a)
    turn_s = np.log((1 + t * fast) / (1 + t * slow)) / (slow - fast)
    oscillates = root.imag != 0
    turn_s = np.where(oscillates, turn_s.real % (np.pi / np.abs(slow.imag)), turn_s.real)
    overshoot = sum(
        (1 + t * pole) * np.exp(pole * turn_s) / (a * pole * (pole - other))
        for pole, other in ((slow, fast), (fast, slow))
    )
    turns = oscillates | ((1 + t * slow.real < 0) & (turn_s > 0))
    return (1 / c + np.where(turns, np.real(overshoot), 0.0))[()]
