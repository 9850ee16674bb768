"""Static voltage stability of grid-following inverters: Chu and Teng (2023), (7) and (11)."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


@np.errstate(divide="ignore", invalid="ignore")
def loading(
    impedance: ArrayLike, p: ArrayLike, q: ArrayLike, source_voltage: float = 1.0
) -> Floats:
    """Per inverter, `(norm(P^, Q^) - Q^) / Gamma`, which is 1 at the nose of its PV curve.

    All is per unit, over leading axes. With no source online, any power is infinitely too much.
    """
    z = np.asarray(impedance, dtype=float)
    own = np.diagonal(z, axis1=-2, axis2=-1)
    ratios = np.where(np.isfinite(z), z / own[..., None], 1.0)
    p_hat, q_hat = ((ratios @ np.asarray(x, dtype=float)[..., None])[..., 0] for x in (p, q))
    needed = np.hypot(p_hat, q_hat) - q_hat
    return np.where(np.isinf(own) & (needed < 1e-7), 0.0, needed * 2 * own / source_voltage**2)
