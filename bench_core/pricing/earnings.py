"""What each unit would be paid at a case's prices, beside what it costs."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..audit.criterion.operation import Operation
from ..audit.rules.cost import equipment_costs
from ..base.columns import REVENUE_PREFIX
from ..model.nodes.perturbation import (
    DAMPING,
    ENERGY,
    INERTIA,
    KINDS,
    RESPONSE,
    STRENGTH,
    at_bus,
    kind_of,
    own_price,
    service_of,
)
from ..physics.arrays import Floats
from ..physics.grid import Grid, short_circuit_mva
from ..validation.usability import inertia_obstacle


def earnings(operations: Iterable[Operation], prices: pd.DataFrame) -> pd.DataFrame:
    """Expected over the horizon, which the `operations` make up. A row per method and unit."""
    each = [
        _of_method(operation, str(method), own)
        for operation in operations
        for method, own in prices.groupby("method", sort=False)
    ]
    table = pd.concat(each).set_index(["unit", "method"])
    totals, is_known = (x.groupby(level=[0, 1], sort=False) for x in (table, table.notna()))
    return totals.sum().where(is_known.all()).reset_index()


def _of_method(operation: Operation, method: str, prices: pd.DataFrame) -> pd.DataFrame:
    by_service = prices.pivot(index="node", columns="service", values="price")
    by_service = by_service.reindex([node.name for node in operation.tree.nodes])
    weight_h, system = operation.probability * operation.duration_h, operation.system
    revenues = {}
    for kind, amounts in _amounts_given(operation, list(prices["service"].unique())):
        revenue = np.zeros(len(system.equipment))
        for index, item in enumerate(system.equipment):
            if not (given := amounts[:, index] != 0).any():
                continue
            names = [own_price(kind, item.name), at_bus(kind, item.bus), kind]
            names += [service_of(system, item)] if kind == RESPONSE else []  # type: ignore[arg-type]
            if service := next((name for name in names if name in by_service), None):
                paid = weight_h * amounts[:, index] * by_service[service].to_numpy()
                revenue[index] = paid[given].sum()
        revenues[REVENUE_PREFIX + kind] = revenue
    total, cost = sum(revenues.values()), operation.probability @ equipment_costs(operation)
    whose = {"unit": [item.name for item in system.equipment], "method": method}
    return pd.DataFrame(whose | revenues | {"revenue": total, "cost": cost, "profit": total - cost})


def _amounts_given(operation: Operation, priced: list[str]) -> Iterator[tuple[str, Floats]]:
    """What is given of each kind of service that has a price, node by equipment."""
    kinds = set(map(kind_of, priced))
    yield ENERGY, operation.of_all("p_mw")
    if operation.system.frequency and not inertia_obstacle(operation.system):
        # A wind farm pays for the recovery that its inertia takes off the damping.
        yield from zip((INERTIA, DAMPING, RESPONSE), operation.services, strict=True)
    if STRENGTH in kinds:
        yield STRENGTH, _strength(operation)
    groups = (operation.machines, operation.farms, operation.batteries, operation.imports)
    for service in priced:
        if kind_of(service) not in KINDS and any(service in one.variables for one in groups):
            yield service, np.hstack([one.recorded(service, 0.0) for one in groups])


def _strength(operation: Operation) -> Floats:
    """In MVA of short-circuit power at the unit's own bus."""
    system, grid = operation.system, Grid.of(operation.system)
    standing = [short_circuit_mva(farm.machine) if farm.machine else 0.0 for farm in system.farms]
    farms = operation.gfm_capacity_mw * grid.farm_shunt_per_mw * grid.base_mva + standing
    machines = operation.machines.online * grid.unit_shunt * grid.base_mva
    rest = np.zeros((len(machines), len(system.batteries) + len(system.imports)))
    return np.hstack([machines, farms, rest])
