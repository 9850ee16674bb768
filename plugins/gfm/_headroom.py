"""What a grid-forming share holds back and gives: Cui, Chu and Teng, GFL vs GFM, section II."""

import math
from abc import abstractmethod
from typing import Any

from bench_core.plugin import Farm, Formulation, Node

from .._citations import GFM


class GridForming(Formulation):
    family = "gfm"
    stage = "resources"
    citations = (GFM,)

    @abstractmethod
    def share_of(self, node: Node, farm: Farm) -> Any:
        """The grid-forming share of a switchable farm."""

    def build(self, node: Node) -> None:
        for farm in node.system.farms:
            if farm.control == "switchable":
                node.gfm_share[farm.name] = self.share_of(node, farm)
            if node.bounds(node.gfm_share[farm.name])[1] > 0:
                _hold_headroom(node, farm)


def _hold_headroom(node: Node, farm: Farm) -> None:
    share, available = node.gfm_share[farm.name], node.available_mw[farm.name]
    capacity = share * node.online_mw[farm.name]
    jump = math.sin(math.radians(node.system.grid_forming.phase_jump_deg))
    reserve = capacity * jump / farm.reactance_pu  # (5)

    if node.system.frequency is not None and farm.inertia_max_s > 0:
        most_per_mw = farm.inertia_max_s / node.frequency.nominal_hz
        mw_per_inertia = 2 * node.frequency.rocof_limit_hz_per_s
        most = node.bounds(capacity * most_per_mw)[1]
        inertia = node.var(0, most)
        node.add(inertia <= capacity * most_per_mw)
        node.provide(farm.name, inertia=inertia)
        node.prefer_small(inertia, most, weight=mw_per_inertia)
        reserve = reserve + mw_per_inertia * inertia  # (1)

    node.add(reserve <= share * available)  # (6)
    node.add(node.p[farm.name] + node.unit_pfr.get(farm.name, 0.0) + reserve <= available)
    if node.has("reactive_balance"):
        _give_reactive_power(node, farm, capacity, reserve)


def _give_reactive_power(node: Node, farm: Farm, capacity: Any, reserve: Any) -> None:
    code, share = node.system.grid_forming, node.gfm_share[farm.name]
    p, available = node.p[farm.name], node.available_mw[farm.name]
    most_mvar = node.bounds(capacity)[1]
    q = node.var(-most_mvar, most_mvar)
    node.provide(farm.name, q=q)
    node.prefer_small(q, most_mvar)

    forming_p = p
    if node.bounds(share)[0] < 1:
        forming_p = node.var(0, available)
        node.add(forming_p <= p, p - forming_p <= (1 - share) * available)
        node.add(forming_p + reserve <= share * available)
    node.cone([forming_p + reserve, q], capacity)  # (7)

    droop = code.reactive_droop_pu
    node.add(q <= (2 * math.sqrt(droop) - droop) * capacity)  # (18)
    node.add(q >= -(2 * math.sqrt(droop) + droop) * capacity)
    node.add(q <= (code.current_limit_pu - droop) * capacity)  # (20)
