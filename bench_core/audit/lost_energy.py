"""The load that a schedule sheds, and the wind and sun that it leaves unused."""

import math

from ..base.schedule import Schedule
from ..scenarios.sizes import peak_mw
from ..scenarios.tree import Tree
from ..system.description import System


def lost_energy(system: System, tree: Tree, schedule: Schedule) -> dict[str, float]:
    weight_h = {node.name: node.weight_h for node in tree.nodes}
    farms = schedule.units[schedule.units["kind"] == "farm"]
    available_mwh = sum(
        node.weight_h * farm.rating_mw * node.availability[farm.name]
        for node in tree.nodes
        for farm in system.farms
    )
    used_mwh = float((farms["node"].map(weight_h).astype(float) * farms["p_mw"]).sum())
    shed_mwh = float((schedule.nodes["node"].map(weight_h) * schedule.nodes["shed_mw"]).sum())
    decimals = 6 - math.floor(math.log10(peak_mw(system, tree) / 100))
    return {
        "shed_mwh": round(shed_mwh, decimals),
        "curtailed_mwh": round(max(available_mwh - used_mwh, 0.0), decimals),
    }
