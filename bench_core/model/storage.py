"""One battery along the tree: Chu, Cui and Teng, Software-Defined Microgrids, (37)."""

from collections.abc import Sequence

from ..system.equipment import Battery
from .compiler import Compiler
from .needs import REACTIVE_BALANCE
from .node import Node


def add_battery(compiler: Compiler, battery: Battery, nodes: Sequence[Node]) -> None:
    name, power = battery.name, battery.power_mw
    for node, children in zip(nodes, compiler.tree.children, strict=True):
        charge, discharge = node.var(0, power), node.var(0, power)
        if battery.efficiency < 1:
            # Doing both at once would burn energy to make room for reserves. It is rarely tempting,
            # so the master's branching settles it more cheaply than a larger table would.
            charging = node.binary(in_pattern=False)
            node.add(charge <= power * charging, discharge <= power * (1 - charging))
        node.p[name] = discharge - charge
        node.prefer_small(charge, power)
        node.prefer_small(discharge, power)
        if node.has(REACTIVE_BALANCE):
            node.q[name] = 0.0

        allowed = (battery.soc_min, battery.soc_max) if children else (battery.soc_target,) * 2
        soc = node.soc[name] = node.var(*allowed)
        before = battery.soc_initial if node._parent is None else node._parent.soc[name]
        stored_mw = battery.efficiency * charge - discharge / battery.efficiency
        node.add(battery.energy_mwh * (soc - before) == node.duration_h * stored_mw)
