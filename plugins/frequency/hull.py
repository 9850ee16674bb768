"""The nadir of Cui, Chu and Teng, GFL vs GFM, (30), sampled and wrapped in a convex hull."""

import numpy as np
from pydantic import Field

from bench_core.physics.swing import kappa
from bench_core.plugin import FrequencyEvent, Node

from ._inner_hull import inner_facets
from ._requirement import root_terms
from .nadir import Nadir


class Hull(Nadir):
    """Facets of the convex hull of sampled safe points. Safe where that region is convex."""

    name = "hull"
    samples: int = Field(500, ge=10, le=100_000)
    facets: int = Field(16, ge=1, le=2000)
    seed: int = Field(0, ge=0)

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        (root,) = root_terms(node, event, kappa)
        sizes = np.array([node.bounds(event.inertia)[1], node.bounds(event.pfr)[1]])
        if root**2 >= sizes.prod() * (1 - 1e-6):
            node.add(root == 0)
            return
        least = root**2 / sizes.prod()
        inertia = np.random.default_rng(self.seed).uniform(least, 1, self.samples)
        points = np.vstack(
            [np.column_stack([inertia, least / inertia]), [[least, 1], [1, least], [1, 1]]]
        )
        for *normal, offset in inner_facets(points, self.facets).tolist():
            node.add(
                normal[0] / sizes[0] * event.inertia + normal[1] / sizes[1] * event.pfr + offset
                <= 0
            )
