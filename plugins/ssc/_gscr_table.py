"""The gSCR of every commitment with every allocation of the farms' capacities."""

import numpy as np

from bench_core.physics.grid import Grid

from .._arrays import Floats

_ENTRIES_PER_BATCH = 50_000
_ROUNDING = 1e-12


def gscr_table(grid: Grid, on: Floats, gfm_mw: Floats, gfl_mw: Floats, *, ceiling: float) -> Floats:
    """By row of `on` and by row of the two capacities: `grid.gscr`, or `ceiling` if that is less.

    The network is inverted once for each commitment, and not for each point. A synchronous farm
    must have no capacity here, as at a node.
    """
    farms, least_mw = np.flatnonzero((gfm_mw + gfl_mw).any(axis=0)), gfm_mw.min(axis=0)
    z = grid.farm_impedance(on, least_mw)[:, farms[:, None], farms]
    shunts = ((gfm_mw - least_mw) * grid.farm_shunt_per_mw)[:, farms].T.copy()
    roots = np.sqrt(gfl_mw[:, farms] / grid.base_mva).T.copy()
    table = np.empty((len(on), len(gfm_mw)))
    # The short cut holds where some source is online and the network is inductive.
    values = np.linalg.eigvalsh(np.where(np.isfinite(z), z, 0.0))
    is_usual = values.min(axis=1, initial=0) >= -_ROUNDING * values.max(axis=1, initial=0)
    is_usual &= np.isfinite(z).all(axis=(1, 2))
    for row in np.flatnonzero(~is_usual):
        table[row] = np.minimum(grid.gscr(on[row], gfm_mw, gfl_mw), ceiling)
    usual, weights = np.flatnonzero(is_usual), roots * roots[:, None]
    size = 1 + _ENTRIES_PER_BATCH // max(weights.size, 1)
    for rows in np.split(usual, range(size, len(usual), size)):
        table[rows] = _ratios(_with_shunts(z[rows], shunts) * weights, ceiling)
    return table


def _with_shunts(z: Floats, shunts: Floats) -> Floats:
    """Each shunt changes Z by rank one (Sherman and Morrison). The allocations are a last axis."""
    z = z[..., None]
    for farm in np.flatnonzero(shunts.any(axis=1)):
        column = z[:, farm]
        gain = shunts[farm] / (1 + shunts[farm] * column[:, farm])
        z = z - column[:, :, None] * (column * gain[:, None])[:, None]
    return z


def _ratios(scaled: Floats, ceiling: float) -> Floats:
    """No eigenvalue exceeds the matrix's norm, which shows most points to be above the ceiling."""
    largest = np.sqrt(np.einsum("cija,cija->ca", scaled, scaled))
    in_doubt = largest > 1 / ceiling
    if in_doubt.any():
        largest[in_doubt] = np.linalg.eigvalsh(np.moveaxis(scaled, -1, 1)[in_doubt])[:, -1]
    return np.where(largest > 1 / ceiling, 1 / np.maximum(largest, 1 / ceiling), ceiling)
