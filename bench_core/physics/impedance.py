"""The network as susceptances: a Laplacian of series reactances, and a shunt per voltage source."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

# Sources this weak, against the strongest bus, leave the matrix singular to working precision.
_NO_SOURCE = 1e-13
_ENTRIES_PER_BATCH = 4_000_000


def laplacian(
    bus_count: int, from_index: ArrayLike, to_index: ArrayLike, reactance: ArrayLike
) -> Floats:
    """The susceptance matrix of branches between bus positions. Parallel branches add."""
    start, end = np.asarray(from_index, dtype=np.intp), np.asarray(to_index, dtype=np.intp)
    susceptance = 1 / np.asarray(reactance, dtype=float)
    matrix = np.zeros((bus_count, bus_count))
    for one, other in ((start, end), (end, start)):
        np.add.at(matrix, (one, one), susceptance)
        np.add.at(matrix, (one, other), -susceptance)
    return matrix


def kron_reduce(laplacian: ArrayLike, keep: ArrayLike) -> Floats:
    """The matrix as seen from the distinct positions `keep`, in their order."""
    matrix, kept = np.asarray(laplacian, dtype=float), np.asarray(keep, dtype=np.intp)
    if kept.size == 0:
        return np.zeros((*matrix.shape[:-2], 0, 0))
    rest = np.delete(np.arange(matrix.shape[-1]), kept)
    coupling = matrix[..., rest[:, None], kept]
    through_rest = np.linalg.solve(matrix[..., rest[:, None], rest], coupling)
    reduced = matrix[..., kept[:, None], kept] - coupling.mT @ through_rest
    return (reduced + reduced.mT) / 2


def impedance(laplacian: ArrayLike, shunts: ArrayLike, at: ArrayLike) -> Floats:
    """The block of inv(laplacian + diag(shunts)) at the positions `at`, which may repeat.

    The network must be connected. Leading axes of `shunts` are kept. Where no source is online,
    every entry is infinite.
    """
    matrix, shunts = np.asarray(laplacian, dtype=float), np.asarray(shunts, dtype=float)
    positions = np.asarray(at, dtype=np.intp)
    cases = shunts.reshape(-1, len(matrix))
    identity = np.eye(len(matrix))
    blocks = np.full((len(cases), len(positions), len(positions)), np.inf)
    unfed = cases.sum(axis=1) <= _NO_SOURCE * np.abs(matrix).max()
    fed = np.flatnonzero(~unfed)
    size = max(1, _ENTRIES_PER_BATCH // matrix.size)
    for first in range(0, len(fed), size):
        batch = fed[first : first + size]
        grounded = matrix + cases[batch, :, None] * identity
        blocks[batch] = np.linalg.solve(grounded, identity[:, positions])[:, positions]
    return blocks.reshape(*shunts.shape[:-1], *blocks.shape[1:])


def gscr(impedance: ArrayLike, weights: ArrayLike) -> Floats:
    """The generalised short-circuit ratio, 1 / max eig(sqrt(w) Z sqrt(w)), over leading axes.

    Both arguments are per unit, by farm.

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
