"""The price of each service at each node: what a little more of it, for nothing, would save."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..base.schedule import PRICE_COLUMNS
from ..model.build import Model
from ..model.formulation import Formulation
from ..model.free_units import (
    DAMPING,
    ENERGY,
    INERTIA,
    KINDS,
    RESPONSE,
    STRENGTH,
    FreeUnits,
    kind_of,
    own_price,
    service_of,
)
from ..scenarios.sizes import typical_price
from ..solve.backends.deadline import Deadline
from ..system.description import System
from ..system.usability import GRID_STRENGTH_TABLES
from .free_model import METHODS, FreeModel, Solved

_DIGITS = 5
_UNMATCHED = "a formulation writes other constraints for a slightly different amount"


def find_prices(
    solved: Solved, nodes: int, conic_solver: str, deadline: Deadline
) -> tuple[pd.DataFrame | None, list[str]]:
    """The content of prices.csv for the first so many `nodes`, and what a reader must know."""
    system, tree = solved.model.nodes[0].system, solved.model.problem.tree
    free_model = partial(FreeModel, solved, conic_solver, deadline)
    model = free_model()
    notes = [f"none by the method {method}: {why}" for method, why in model.faults.items()]
    if not (methods := [method for method in METHODS if method not in model.faults]):
        return None, notes
    if solved.model.problem.nonconvex:
        notes.append("they are those of the convex relaxation")
    if solved.model.problem.heuristic:
        notes.append("they are rough, as they depend on where the heuristic cuts fall")
    fitted = _fitted_to_strength(solved.formulations)
    notes += [f"none of grid strength, as {fitted} is fitted and cannot see it"] if fitted else []

    savings = {service: model.energy_savings(service) for service in model.free.injections}
    units = dict.fromkeys(savings, "MW")
    for name, service, spared in _services(system, model.free):
        if not (fitted and kind_of(service) == STRENGTH):
            is_new = service in model.free.lone and spared is None and not deadline.is_past
            source = free_model(service) if is_new else model
            savings[name] = source.savings(service, spared, nodes)
            units[name] = model.free.units[service]

    for service in savings:
        if kind_of(service) not in KINDS:
            is_used = service in model.used or np.any([*savings[service].values()])
            notes += _slips(solved.model, service, is_used=bool(is_used))

    decimals = _DIGITS - math.floor(math.log10(typical_price(system, tree)))
    rows = [
        (
            node.name,
            service,
            method,
            round(own[method][index] / node.weight_h, decimals) + 0.0 if method in own else np.nan,
            _price_unit(system.currency, service, units[service]),
        )
        for index, node in enumerate(tree.nodes[:nodes])
        for service, own in savings.items()
        for method in methods
    ]
    table = pd.DataFrame(rows, columns=PRICE_COLUMNS)
    if len(lacking := table.loc[table["price"].isna(), "service"].unique()):
        others = f" and {len(lacking) - 1} more services" * (len(lacking) > 1)
        cause = "the time limit ended" if deadline.is_past else _UNMATCHED
        notes.append(f"some are empty for {lacking[0]}{others}, as {cause}")
    return table, notes


def _slips(model: Model, service: str, *, is_used: bool) -> Iterator[str]:
    """In a plugin's service. Either would leave a 0 that looks like a result."""
    if not is_used:
        yield f"the free unit of {service} seems to be in no constraint"
    rows = (row for node in model.nodes for row in node._recording.rows.get("units", {}).values())
    if not any(service in row for row in rows):
        yield f"no unit earns by {service}, as nothing of that name is recorded by unit"


def _fitted_to_strength(formulations: Sequence[Formulation]) -> str:
    for one in formulations:
        if one._overrides("prepare") and set(one.needs) & set(GRID_STRENGTH_TABLES):
            return f"{one.family}={one.name}"
    return ""


def _services(system: System, free: FreeUnits) -> Iterator[tuple[str, str, str | None]]:
    """All but energy: the name of the price, the service, and in whose trip it does not count."""
    of_frequency = [INERTIA, DAMPING, *(service_of(system, item) for item in system.responders)]
    for service in dict.fromkeys([*(of_frequency if system.frequency else ()), *free.units]):
        if kind_of(service) != ENERGY:
            free.amount(service, None)  # One that no formulation asked for is worth 0.
            yield service, service, None
    for item in system.credible_losses if system.frequency else ():
        yield own_price(INERTIA, item.name), INERTIA, item.name
        service, own = service_of(system, item), own_price(RESPONSE, item.name)
        if item in system.responders and service != own:
            yield own, service, item.name


def _price_unit(currency: str, service: str, unit: str) -> str:
    if kind_of(service) == ENERGY:
        return f"{currency}/MWh"
    return f"{currency}/({unit})/h" if "/" in unit else f"{currency}/{unit}/h"
