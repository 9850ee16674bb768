"""Chu and Teng, Stability Constrained Optimization, (19)-(21), with no fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bench_core.physics.fault import Faults
from bench_core.plugin import Formulation, Node, Point

from .._arrays import Floats
from .._citations import UNIFIED
from .._grid_strength import differences, grid_of, source_shunts


class Exact(Formulation):
    """Linear cuts on the current. A commitment that fails on voltage or saturation is cut off."""

    family = "fault"
    name = "exact"
    needs = ("fault",)
    citations = (UNIFIED,)

    def build(self, node: Node) -> None:
        system, grid = node.system, grid_of(node.system)
        assert system.fault is not None
        faults = node.shared["faults"] = Faults.of(system, grid)
        droops = [f.fault_droop_pu * node.online_mw[f.name] / system.base_mva for f in system.farms]
        least_currents = faults.short_circuit_min_pu.tolist()
        for bus, least in zip(system.fault.buses, least_currents, strict=True):
            if least > 0:
                # 1 / Z_FF is the least v'Bv with v_F = 1. Saturation can only lower the current.
                diagonal = source_shunts(node, droops)
                diagonal[grid.buses.index(bus)] -= least
                node.semidefinite(grid.laplacian, diagonal)

    def separate(self, node: Node, point: Point) -> Iterator[Any]:
        faults = node.shared["faults"]

        def fails(commitments: Floats) -> Any:
            margins = np.hstack(faults.margins(commitments, list(node.online_mw.values())))
            return (margins < -1e-9).any(axis=1)

        values = point.values(node.on.values())
        on = values.round()
        if not fails(on).item():
            return
        if (np.triu(grid_of(node.system).laplacian, 1) > 1e-9).any():
            yield differences(node, on) >= 1
            return
        # On an inductive network a further machine never harms. So add all that still fail, and
        # ask for one of the rest: that cuts off every weaker commitment too.
        for unit in np.argsort(-values, kind="stable"):
            more = np.where(np.arange(len(on)) == unit, 1.0, on)
            if not on[unit] and fails(more).item():
                on = more
        yield sum(x for x, was_on in zip(node.on.values(), on, strict=True) if not was_on) >= 1
