"""What each kind of inverter can give: Chu, Cui and Teng, Software-Defined Microgrids, II."""

import math

from bench_core.plugin import Formulation, Node

from .._citations import MICROGRID, VOLTAGE


class Support(Formulation):
    family = "support"
    stage = "resources"
    needs = ("frequency",)
    citations = (MICROGRID, VOLTAGE)


def give_rotor_inertia(node: Node) -> None:
    for farm in node.system.farms:
        if farm.rotor_inertia_s_per_hz > 0:
            most = farm.rotor_inertia_s_per_hz * node.available_mw[farm.name]
            inertia = node.var(0, most)
            node.prefer_small(inertia, most, weight=2 * node.frequency.rocof_limit_hz_per_s)
            node.provide(farm.name, inertia=inertia)
            if farm.recovery_gamma > 0:
                node.recovery.append(math.sqrt(farm.recovery_gamma) * inertia)  # (6)
