"""Chu and Teng, Voltage Stability Constrained UC, (7) and (11), with the true impedance."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bench_core.plugin import Node, Point

from .._grid_strength import differences, following_farms, grid_of
from ._stability import VoltageStability, fixed_forming_capacity, following_places, following_power


class Exact(VoltageStability):
    """The true impedance of each commitment, by cuts that bind for that commitment alone."""

    name = "exact"

    def build(self, node: Node) -> None:
        # Whatever variables these need must exist before `separate`.
        node.shared["voltage.exact"] = (fixed_forming_capacity(node), *following_power(node))

    def separate(self, node: Node, point: Point) -> Iterator[Any]:
        capacity, p, q = node.shared["voltage.exact"]
        on = point.values(node.on.values()).round()
        farms = [index for index, _ in following_farms(node.system)]
        z = grid_of(node.system).farm_impedance(on, capacity)[np.ix_(farms, farms)]
        for bus in following_places(node):
            fed = math.isfinite(z[bus, bus])
            ratios = (z[bus] / z[bus, bus]).tolist() if fed else [1.0] * len(farms)
            gamma = self.mva_per_strength(node) / float(z[bus, bus])
            p_hat, q_hat = (sum(r * x for r, x in zip(ratios, xs, strict=True)) for xs in (p, q))
            p_now, q_now = point.value(p_hat), point.value(q_hat)
            if math.hypot(p_now, q_now) <= q_now + gamma:
                continue
            angle = math.atan2(q_now, p_now)
            # The tangent of norm(P^, Q^) - Q^ <= Gamma, let out by all that it could exceed.
            excess = math.cos(angle) * p_hat + (math.sin(angle) - 1) * q_hat - gamma
            yield excess <= max(node.bounds(excess)[1], 0.0) * differences(node, on)
