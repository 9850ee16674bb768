"""Cui, Chu and Teng, GFL vs GFM, (31), as a mixed-integer linear program."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from bench_core.plugin import FrequencyEvent, Node

from ._chords import norm_from_above
from ._negligible_providers import negligible_providers
from ._requirement import OnProduct
from .soc import kappa_linear

# Where the loss can all but vanish, nothing else bounds H / R. This share of a small provider's
# response is then the least that the chords tell apart from none.
_VANISHING, _LEAST_PFR_SHARE = 0.1, 0.25
# The least of a figure is its mean over this share of all response. So no small provider sets it.
_LOWEST_SHARE = 0.05


class Piecewise(OnProduct):
    """The region of soc by chords inside it. Tangents would be unsafe."""

    name = "piecewise"
    is_linear = True
    segments: int = Field(8, ge=1, le=1000, title="Segments")

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        root = norm_from_above(node, self.root_terms(node, event, kappa_linear), self.segments)
        inertia, pfr = event.inertia, event.pfr
        if min(node.bounds(quantity)[1] for quantity in (root, node.inertia, pfr)) <= 0:
            node.add(root <= 0, inertia >= 0)
            return
        # H R = root^2 passes through (H, R) = root * (slope, 1 / slope).
        slopes = np.geomspace(*_useful_slopes(node, event, root), self.segments + 1).tolist()
        node.add(inertia >= slopes[0] * root, pfr >= root / slopes[-1])
        for low, high in pairwise(slopes):
            node.add(inertia + low * high * pfr >= (low + high) * root)


def _useful_slopes(node: Node, event: FrequencyEvent, root: Any) -> tuple[float, float]:
    """The stretch of the curve that the other limits leave open. Any stretch is safe.

    It goes by the whole node, so that every event has the same chords.
    """
    limits, (least_root, most_root) = node.frequency, node.bounds(root)
    most_inertia, most_pfr = node.bounds(node.inertia)[1], node.bounds(event.pfr)[1]
    if least_root <= _VANISHING * most_root:
        return _slopes_of_fleet(node, most_inertia)
    least_loss = node.bounds(event.loss)[0]
    least_pfr = least_loss - node.bounds(node.damping)[1] * limits.steady_state_limit_hz
    least_inertia = least_loss / (2 * limits.rocof_limit_hz_per_s)
    low = max(least_inertia / most_root, least_root / most_pfr)
    high = min(most_inertia / least_root, most_root / least_pfr if least_pfr > 0 else math.inf)
    return min(low, high), high


def _slopes_of_fleet(node: Node, most_inertia: float) -> tuple[float, float]:
    """From the unit with the least inertia to its response, to all inertia on a small provider."""
    negligible = negligible_providers(node)
    held_mw = {
        name: mw
        for name, x in node.unit_pfr.items()
        if name not in negligible and (mw := node.bounds(x)[1]) > 0
    }
    if not held_mw:
        return 1.0, 1.0
    lowest_mw = _LOWEST_SHARE * sum(held_mw.values())
    small_mw = _mean_of_first(sorted((mw, mw) for mw in held_mw.values()), lowest_mw)
    high = math.sqrt(most_inertia / (_LEAST_PFR_SHARE * small_mw))
    ratios = sorted(
        ((unit.inertia_s or 0.0) * unit.base_mva / node.frequency.nominal_hz / mw, mw)
        for unit in node.system.units
        if (mw := held_mw.get(unit.name, 0.0))
    )
    by_default = high / 10  # Where units hold next to none of the response, or have no inertia.
    low = math.sqrt(_mean_of_first([*ratios, (by_default**2, lowest_mw)], lowest_mw))
    return min(low or by_default, high), high


def _mean_of_first(values_and_mw: list[tuple[float, float]], first_mw: float) -> float:
    values, mw = np.transpose(values_and_mw)
    return float(values @ np.diff(np.minimum(mw.cumsum(), first_mw), prepend=0.0) / first_mw)
