"""What equipment and load put into each bus."""

from typing import Any

from bench_core.plugin import Node


class Injections:
    """By bus number, in MW and Mvar. Load is shed at its own power factor."""

    def __init__(self, node: Node) -> None:
        system = node.system
        self.p: dict[int, Any] = {}
        self.q: dict[int, Any] = {}
        self.shed: dict[int, Any] = {}
        can_shed = system.lost_load_cost_per_mwh is not None
        loads = system.bus_loads_mva(node.load_mw, node.time)
        shed_mvar = []
        for bus, load in zip(system.buses, loads, strict=True):
            share = node.var(0, 1) if can_shed and load.real > 0 else 0.0
            self.shed[bus.number] = share * load.real
            shed_mvar.append(share * load.imag)
            self.p[bus.number] = (share - 1) * load.real
            self.q[bus.number] = (share - 1) * load.imag
        node.add(node.shed == sum(self.shed.values()))
        if "shed_mvar_norm" in node.shared:
            node.cone(shed_mvar, node.shared["shed_mvar_norm"])
        for item in system.equipment:
            assert item.bus is not None
            self.p[item.bus] += node.p[item.name]
            self.q[item.bus] += node.q.get(item.name, 0.0)
