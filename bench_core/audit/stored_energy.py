"""The energy that a schedule leaves in batteries, and what a MWh of it could be worth."""

import numpy as np

from ..base.columns import STORED_DRAWN, STORED_END, STORED_PRICES, STORED_START
from ..system.equipment import Unit
from .criterion.operation import Operation, field_array


def stored_energy(operation: Operation) -> dict[str, float]:
    """Give the columns of results.csv, if there is a battery. The end is the mean over branches."""
    batteries = operation.system.batteries
    if not batteries:
        return {}
    capacity_mwh = field_array(batteries, "energy_mwh")
    is_last = np.array([not children for children in operation.tree.children])
    at_ends_mwh = operation.batteries.soc[is_last] @ capacity_mwh
    start = float(field_array(batteries, "soc_initial") @ capacity_mwh)
    end = float(np.average(at_ends_mwh, weights=operation.probability[is_last]))
    energies = {STORED_START: start, STORED_END: end, STORED_DRAWN: start - end}
    return energies | dict(zip(STORED_PRICES, _prices(operation), strict=True))


def _prices(operation: Operation) -> tuple[float, float, float]:
    """The mean price of a merit order, and the ends of its range after the batteries' losses.

    No schedule enters, so the cases of an instance share the prices, whichever of them are run.
    """
    system, peak_mw = operation.system, float(np.abs(operation.load_mw).max())
    offers = [(c.price_per_mwh, c.p_max_mw) for c in system.imports if c.p_max_mw > 0]
    offers += [(_full_load_price(u, peak_mw), u.p_max_mw) for u in system.units if u.p_max_mw > 0]
    if not offers:  # Stored energy can then only save lost load.
        offers = [(system.lost_load_cost_per_mwh or 0.0, np.inf)]
    prices, sizes_mw = np.array(sorted(offers)).T
    net_load_mw = operation.load_mw - operation.available_mw.sum(axis=1)
    marginal = np.minimum(np.searchsorted(sizes_mw.cumsum(), net_load_mw), len(prices) - 1)
    by_node = np.where(net_load_mw > 0, prices[marginal], 0.0)
    mean = np.average(by_node, weights=operation.weight_h)
    efficiency = min(battery.efficiency for battery in system.batteries)
    # A stored MWh saves `efficiency` MWh when it is used, and takes the inverse to put back.
    worth = np.outer(np.append(prices, by_node), [efficiency, 1 / efficiency])
    return float(mean), float(worth.min()), float(worth.max())


def _full_load_price(unit: Unit, peak_mw: float) -> float:
    """A limit beyond the peak load is never reached, and must not set the price."""
    p_mw = min(unit.p_max_mw, max(peak_mw, unit.p_min_mw)) or unit.p_max_mw
    per_h = unit.no_load_cost_per_h
    if unit.cost_curve:
        points_mw, costs_per_h = zip(*unit.cost_curve, strict=True)
        per_h += float(np.interp(p_mw, points_mw, costs_per_h))
    return per_h / p_mw + unit.marginal_cost_per_mwh + unit.quadratic_cost_per_mw2h * p_mw
