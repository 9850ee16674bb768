"""The papers' data set: every commitment, with every combination of evenly spaced fractions."""

from collections.abc import Sequence

import numpy as np

from bench_core.fitting import Samples, sample
from bench_core.plugin import NotApplicable, Unit

from ._arrays import Floats

MOST_POINTS = 300_000
_UNSEEN_POINTS = 65_536


def midpoints(regions: int) -> Floats:
    """The middle of each of that many equal parts of the range from 0 to 1."""
    return (np.arange(regions) + 0.5) / regions


def full_grid(units: Sequence[Unit], fractions: int, levels: Floats, *, instead: str) -> Samples:
    """Must-run units are always on. `instead` is what to advise where the grid is too large."""
    free = sum(not unit.must_run for unit in units)
    if 2**free * len(levels) ** fractions > MOST_POINTS:
        remedy = (
            instead if 2 ** (free + fractions) > MOST_POINTS else f"fewer regions, or {instead}"
        )
        raise NotApplicable(
            f"a full grid of {free} units' statuses and {fractions} fractions at {len(levels)} "
            f"levels has over {MOST_POINTS:,} points. Use {remedy}"
        )
    axes = [np.array([1.0] if unit.must_run else [0.0, 1.0]) for unit in units]
    points = np.zeros((1, 0))
    for axis in [*axes, *[levels] * fractions]:
        points = np.column_stack([points.repeat(len(axis), axis=0), np.tile(axis, len(points))])
    return Samples(points[:, : len(units)], points[:, len(units) :])


def unseen(units: Sequence[Unit], fractions: int) -> Samples:
    """Random points, on which to measure the errors of a fit to a grid."""
    return sample(units, fractions, count=_UNSEEN_POINTS, seed=1)
