"""Cui, Chu and Teng, GFL vs GFM, (36), as a linear matrix inequality."""

from bench_core.plugin import Formulation, Node

from .._citations import GFM, UNIFIED
from .._grid_strength import grid_of, source_shunts
from .._operating_points import following_mw


class Exact(Formulation):
    """B - limit diag(w) is positive semidefinite, by eigenvector cuts. No fit."""

    family = "ssc"
    name = "exact"
    needs = ("gscr",)
    citations = (GFM, UNIFIED)

    def build(self, node: Node) -> None:
        system, grid, diagonal = node.system, grid_of(node.system), source_shunts(node)
        assert system.gscr is not None
        for at, power in zip(
            grid.farm_position, following_mw(node, system.gscr.basis), strict=True
        ):
            diagonal[at] -= system.gscr.limit / system.base_mva * power
        node.semidefinite(grid.laplacian, diagonal)
