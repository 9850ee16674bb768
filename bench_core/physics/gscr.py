"""The generalised short-circuit ratio: grid strength as grid-following inverters see it."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def gscr(impedance: ArrayLike, weights: ArrayLike) -> Floats:
    """1 / max eig(sqrt(w) Z sqrt(w)), over leading axes. Both arguments are per unit, by farm.

    Infinite where there is no grid-following power, since nothing can then lose synchronism.
    Otherwise 0 where no source is online, or where the network is capacitive on the whole.
    """
    z = np.asarray(impedance, dtype=float)
    root = np.sqrt(np.maximum(np.asarray(weights, dtype=float), 0.0))
    unknown = np.isnan(z).any(axis=(-2, -1)) | np.isnan(root).any(axis=-1)
    scaled = root[..., :, None] * np.where(np.isfinite(z), z, 0.0) * root[..., None, :]
    eigenvalues = np.linalg.eigvalsh(np.nan_to_num(scaled))
    largest = eigenvalues.max(axis=-1, initial=0.0)
    inductive = eigenvalues.min(axis=-1, initial=0.0) >= -1e-9 * largest
    with np.errstate(divide="ignore", over="ignore"):
        ratio = np.where(inductive & ~np.isinf(z).any(axis=(-2, -1)), 1 / largest, 0.0)
    return np.where(unknown, np.nan, np.where(root.any(axis=-1), ratio, np.inf))[()]
