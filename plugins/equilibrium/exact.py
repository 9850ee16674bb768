"""Chu and Teng, Stability Constrained Optimization, (3), lossless and with no fit."""

from typing import Any

from bench_core.plugin import Formulation, Node

from .._citations import UNIFIED
from .._grid_strength import following_farms, following_output, grid_of, source_shunts


class Exact(Formulation):
    """Each inverter bus's output is at most its 1 / Z, by linear cuts."""

    family = "equilibrium"
    name = "exact"
    needs = ("equilibrium",)
    citations = (UNIFIED,)

    def build(self, node: Node) -> None:
        system, grid = node.system, grid_of(node.system)
        assert system.equilibrium is not None
        output_at: dict[int, Any] = {}
        for index, farm in following_farms(system):
            at = int(grid.farm_position[index])
            output_at[at] = output_at.get(at, 0.0) + following_output(node, farm)
        for at, output in output_at.items():
            # 1 / Z_cc is the least v'Bv with v_c = 1.
            diagonal = source_shunts(node)
            diagonal[at] -= output / (system.base_mva * system.equilibrium.voltage_pu**2)
            node.semidefinite(grid.laplacian, diagonal)
