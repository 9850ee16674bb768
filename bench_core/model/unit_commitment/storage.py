"""One battery along the tree: Chu, Cui and Teng, Software-Defined Microgrids, (37)."""

from collections.abc import Sequence

from ...system.equipment import Battery
from ..compiling.compiler import Compiler, Expression
from ..nodes.node import REACTIVE_BALANCE, Node
from .dispatch import add_response


def add_battery(compiler: Compiler, battery: Battery, nodes: Sequence[Node]) -> None:
    usable = nodes[0]._usable
    name, power, energy = battery.name, usable.battery_mw(battery), battery.energy_mwh
    # In MWh from the start, since a share of a huge store would hide them in its tolerance.
    low, high, final = (
        (soc - battery.soc_initial) * energy
        for soc in (battery.soc_min, battery.soc_max, battery.soc_target)
    )
    most_mwh = power * usable.hours / battery.efficiency
    low, high = max(low, -most_mwh), min(high, most_mwh)
    gains: list[Expression] = []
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

        gains.append(gain := node.var(low, high) if children else node.var(final, final))
        node.soc[name] = battery.soc_initial + gain / energy
        before = 0.0 if node._data.parent is None else gains[node._data.parent]
        stored_mw = battery.efficiency * charge - discharge / battery.efficiency
        node.add(gain - before == node.duration_h * stored_mw)

        pfr = add_response(compiler, node, battery, min(2 * battery.power_mw, usable.response_mw()))
        if name in node.unit_pfr:
            called_mw, event_h = node.p[name] + pfr, node.frequency.event_duration_s / 3600
            node.add(called_mw <= battery.power_mw)
            node.add(called_mw * event_h <= node.soc[name] * energy * battery.efficiency)
