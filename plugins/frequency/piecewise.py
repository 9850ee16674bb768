"""Cui, Chu and Teng, GFL vs GFM, (31), as a mixed-integer linear program."""

from itertools import pairwise

import numpy as np
from pydantic import Field

from bench_core.physics.swing import kappa_linear
from bench_core.plugin import FrequencyEvent, Node

from ._requirement import constant, root_terms
from .nadir import Nadir


class Piecewise(Nadir):
    """The region of soc by chords inside it. Tangents would be unsafe."""

    name = "piecewise"
    segments: int = Field(8, ge=1, le=1000)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        (root,) = root_terms(node, event, kappa_linear)
        if root == 0:
            return
        # H R = root^2 passes through (H, R) = root * (slope, 1 / slope).
        slopes = np.geomspace(*_useful_slopes(node, event, root), self.segments + 1).tolist()
        inertia, pfr = event.inertia, event.pfr
        node.add(inertia >= slopes[0] * root, pfr >= root / slopes[-1])
        for low, high in pairwise(slopes):
            node.add(inertia + low * high * pfr >= (low + high) * root)


def _useful_slopes(node: Node, event: FrequencyEvent, root: float) -> tuple[float, float]:
    """The stretch of the curve that the other limits leave open."""
    limits, loss = node.frequency, constant(node, event.loss)
    most_inertia, most_pfr = node.bounds(event.inertia)[1], node.bounds(event.pfr)[1]
    least_pfr = loss - constant(node, event.damping) * limits.steady_state_limit_hz
    least_inertia = loss / (2 * limits.rocof_limit_hz_per_s)
    low = max(least_inertia / root, root / most_pfr if most_pfr else 0.0)
    high = min(most_inertia / root, root / least_pfr)
    return (low, high) if low < high else (high or low, high or low)
