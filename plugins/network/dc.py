"""The DC power flow as MATPOWER defines it, with taps, phase shifts and shunt conductance."""

import math

from bench_core.plugin import Formulation, Node

from ._buses import Injections


class Dc(Formulation):
    """Lossless flows by voltage angle, within ratings and angle limits."""

    family = "network"
    name = "dc"
    needs = ("network",)

    def build(self, node: Node) -> None:
        system, injections = node.system, Injections(node)
        reference, *others = (bus.number for bus in system.buses)
        angle_deg = {reference: 0.0} | {number: node.var(None) for number in others}
        surplus = {bus.number: injections.p[bus.number] - bus.shunt_mw for bus in system.buses}

        for number, branch in enumerate(system.branches, start=1):
            across = angle_deg[branch.from_bus] - angle_deg[branch.to_bus]
            mw_per_deg = math.radians(system.base_mva) / (branch.reactance_pu * branch.tap_ratio)
            rating = branch.rating_mva
            flow = node.var(-rating if rating else None, rating)
            node.add(flow == mw_per_deg * (across - branch.phase_shift_deg))
            if branch.angle_min_deg is not None:
                node.add(across >= branch.angle_min_deg)
            if branch.angle_max_deg is not None:
                node.add(across <= branch.angle_max_deg)
            surplus[branch.from_bus] -= flow
            surplus[branch.to_bus] += flow
            ends = {"from_bus": branch.from_bus, "to_bus": branch.to_bus}
            node.record("branches", branch=number, **ends, p_from_mw=flow, p_to_mw=-flow)

        for bus, left_over in surplus.items():
            node.add(left_over == 0)
            node.record("buses", bus=bus, shed_mw=injections.shed[bus], angle_deg=angle_deg[bus])
