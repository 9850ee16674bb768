"""Operating points to fit to, and to test on."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..physics.arrays import Floats
from ..system.equipment import Unit


class Samples(NamedTuple):
    on: Floats
    """Point by unit: 0 or 1."""
    fractions: Floats
    """Point by continuous quantity: from 0 to 1."""


def sample(
    units: Sequence[Unit], fractions: int, *, count: int, seed: int, overhang: float = 0.0
) -> Samples:
    """About `count` points. Every commitment appears equally often, while there are few enough.

    Beyond that, commitments are drawn with the share of units on uniform, so that weak grids are
    as well covered as strong ones. Must-run units are always on. Fractions are uniform, drawn
    `overhang` beyond both ends and clipped, which puts some exactly on 0 and 1.
    """
    random = np.random.default_rng(seed)
    free = [index for index, unit in enumerate(units) if not unit.must_run]
    if 2 ** len(free) <= count:
        patterns = np.array(list(product((0.0, 1.0), repeat=len(free)))).reshape(2 ** len(free), -1)
        switched = np.tile(patterns, (count // len(patterns) if fractions else 1, 1))
    else:
        switched = 1.0 * (random.random((count, len(free))) < random.random((count, 1)))
    on = np.ones((len(switched), len(units)))
    on[:, free] = switched
    drawn = random.uniform(-overhang, 1 + overhang, (len(on), fractions))
    return Samples(on, np.clip(drawn, 0.0, 1.0))


def pairwise_products(values: Floats) -> Floats:
    """Each column, then each product of two different columns, in `combinations` order."""
    first, second = np.triu_indices(values.shape[1], k=1)
    return np.hstack([values, values[:, first] * values[:, second]])
