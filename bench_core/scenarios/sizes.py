"""How large a case's powers are, judged by its load, which no slack limit can move."""

from ..system.description import System
from .tree import Tree, TreeNode


def gross_load_mw(system: System, node: TreeNode) -> float:
    """What the buses that draw power draw, and so the most that can be shed."""
    if not system.branches or all(bus.load_mw >= 0 for bus in system.buses):
        return max(node.load_mw, 0.0)
    return sum(max(load.real, 0.0) for load in system.bus_loads_mva(node.load_mw, node.time))


def peak_mw(system: System, tree: Tree) -> float:
    """The largest load either way. With none at all, the smallest equipment's rating."""
    loads = (max(gross_load_mw(system, node), -node.load_mw) for node in tree.nodes)
    ratings = [max(unit.p_max_mw, -unit.p_min_mw) for unit in system.units]
    ratings += [farm.rating_mw for farm in system.farms] + [b.power_mw for b in system.batteries]
    return max(loads) or min(filter(None, ratings), default=1.0)


def typical_mw(system: System, tree: Tree) -> float:
    """An even share of the peak load."""
    return peak_mw(system, tree) / max(len(system.equipment), 1)
