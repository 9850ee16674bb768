"""The expected cost of a schedule, recomputed from its output and commitment."""

import numpy as np

from ...physics.arrays import Floats
from ...scenarios.sizes import typical_price
from ..criterion.operation import Operation, built_in_field
from .history import ROUNDING_H, History


def cost_error(operation: Operation) -> float:
    """How far the claimed cost, if any, is from the recomputed one, relatively."""
    if operation.claims.cost is None:
        return 0.0
    cost, price = operating_cost(operation), typical_price(operation.system, operation.tree)
    # A cost near 0 is judged against that of a ten-thousandth of the peak load for an hour.
    return abs(operation.claims.cost - cost) / max(abs(cost), 1e-4 * operation.peak_mw * price)


def operating_cost(operation: Operation) -> float:
    """The costs that formulations added count as the schedule states them."""
    per_h = operation.shed_mw * (operation.system.lost_load_cost_per_mwh or 0.0)
    per_h += _reactive_shedding_per_h(operation)
    per_h += sum(costs[:, -1] for costs in operation.added_costs.values())
    by_node = operation.duration_h * per_h + equipment_costs(operation).sum(axis=1)
    return float(operation.probability @ by_node)


def added_costs(operation: Operation) -> dict[str, float]:
    """The expected cost over the horizon of each part that a formulation added."""
    per_h = operation.added_costs
    return {part: float(operation.weight_h @ per_h[part].sum(axis=1)) for part in per_h}


def equipment_costs(operation: Operation) -> Floats:
    """The cost of running and starting, node by `system.equipment`, over each node's duration."""
    history = History.of(operation)
    p_mw, field = operation.machines.p_mw, operation.machine_field
    per_mwh = field("marginal_cost_per_mwh") + field("quadratic_cost_per_mw2h") * p_mw
    running_per_h = field("no_load_cost_per_h") + per_mwh * p_mw
    starting = field("startup_cost") * history.starts
    for index, unit in enumerate(operation.system.units):
        if unit.cost_curve:
            points_mw, costs_per_h = zip(*unit.cost_curve, strict=True)
            running_per_h[:, index] += np.interp(p_mw[:, index], points_mw, costs_per_h)
        if unit.startup_tiers and (starts := history.starts[:, index]).any():
            hours, costs = np.array(unit.startup_tiers).T
            reached = np.searchsorted(hours, history.held_h[starts, index] + ROUNDING_H, "right")
            starting[starts, index] += costs[np.maximum(reached - 1, 0)]
    equipment, machines = operation.system.equipment, slice(len(operation.system.units))
    per_h = operation.of_all("p_mw") * built_in_field(equipment, "price_per_mwh")
    per_h += operation.of_all("pfr_mw") * built_in_field(equipment, "pfr_cost_per_mw_h")
    per_h += sum(costs[:, :-1] for costs in operation.added_costs.values())
    per_h[:, machines] += running_per_h * operation.machines.online
    costs = per_h * operation.duration_h[:, None]
    costs[:, machines] += starting
    return np.asarray(costs)


def _reactive_shedding_per_h(operation: Operation) -> Floats:
    """Load is shed at its own power factor. Without bus figures, shedding is pro rata."""
    system, nodes = operation.system, operation.tree.nodes
    if not (price := system.lost_reactive_load_cost_per_mvar2h):
        return np.zeros(len(nodes))
    loads = np.array([system.sheddable_loads_mva(node.load_mw, node.time) for node in nodes])
    if operation.flows is None:
        shed_mw, of_mw = operation.shed_mw[:, None], loads.real.sum(axis=1, keepdims=True)
    else:
        shed_mw, of_mw = operation.flows.shed_mw, loads.real
    shed_mvar = loads.imag * shed_mw / np.where(of_mw > 0, of_mw, np.inf)
    return np.asarray(price * (shed_mvar**2).sum(axis=1))
