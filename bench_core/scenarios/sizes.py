"""How large a case's powers and prices are, judged by its load, which no slack limit can move."""

import numpy as np

from ..system.description import System
from ..system.equipment import Unit
from .tree import Tree, TreeNode


def gross_load_mw(system: System, node: TreeNode) -> float:
    """What the buses that draw power draw, and so the most that can be shed."""
    if not system.branches or all(bus.load_mw >= 0 for bus in system.buses):
        return max(node.load_mw, 0.0)
    return sum(max(load.real, 0.0) for load in system.bus_loads_mva(node.load_mw, node.time))


def peak_mw(system: System, tree: Tree) -> float:
    """The largest load either way. With none at all, 1 MW or the smallest rating below that."""
    loads = (max(gross_load_mw(system, node), -node.load_mw) for node in tree.nodes)
    ratings = [max(unit.p_max_mw, -unit.p_min_mw) for unit in system.units]
    ratings += [farm.rating_mw for farm in system.farms] + [b.power_mw for b in system.batteries]
    return max(loads) or min([1.0, *filter(None, ratings)])


def typical_mw(system: System, tree: Tree) -> float:
    """An even share of the peak load."""
    return peak_mw(system, tree) / max(len(system.equipment), 1)


def typical_price(system: System, tree: Tree) -> float:
    """The mean price per MWh of meeting the peak load in merit order, with no help from farms."""
    peak = peak_mw(system, tree)
    offers = [(abs(i.price_per_mwh), i.p_max_mw) for i in system.imports]
    offers += [(_mean_price(u, min(u.p_max_mw, peak)), u.p_max_mw) for u in system.units]
    left_mw, cost = peak, 0.0
    for price, most_mw in sorted(offers):
        taken_mw = min(max(most_mw, 0.0), left_mw)
        left_mw, cost = left_mw - taken_mw, cost + price * taken_mw
    others = [price for price, _ in offers] + [unit.startup_cost / peak for unit in system.units]
    cheapest = min(filter(None, others), default=system.lost_load_cost_per_mwh)
    return cost / peak or cheapest or 1 / peak


def _mean_price(unit: Unit, mw: float) -> float:
    price = abs(unit.marginal_cost_per_mwh)
    if mw <= 0:
        return price
    points = np.array(unit.cost_curve or [(0.0, 0.0)])
    curve = float(np.interp(mw, points[:, 0], points[:, 1]))
    return price + unit.quadratic_cost_per_mw2h * mw + abs(unit.no_load_cost_per_h + curve) / mw
