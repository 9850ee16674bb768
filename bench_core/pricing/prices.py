"""The price of each service at each node: what a little more of it, for nothing, would save."""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ..base.schedule import PRICE_COLUMNS
from ..model.build import Model
from ..model.nodes.perturbation import (
    DAMPING,
    ENERGY,
    INERTIA,
    KINDS,
    RESPONSE,
    STRENGTH,
    TOTAL_RESPONSE,
    Part,
    Perturbation,
    kind_of,
    own_price,
    service_of,
)
from ..scenarios.sizes import typical_price
from ..solve.backends.deadline import Deadline
from ..system.description import System
from ..validation.usability import GRID_STRENGTH_TABLES
from .perturbed_model import METHODS, PerturbedModel, Solved
from .savings import Saving, Savings

Services = Mapping[str, Sequence[Part]]

_DIGITS = 5
_UNMATCHED = "a formulation writes other constraints for a slightly different amount"


def find_prices(
    solved: Solved, nodes: int, conic_solver: str, deadline: Deadline
) -> tuple[pd.DataFrame | None, list[str]]:
    """The content of prices.csv for the first so many `nodes`, and what a reader must know."""
    system, tree = solved.model.nodes[0].system, solved.model.problem.tree
    model = PerturbedModel(solved, conic_solver, deadline)
    notes = [f"none by the method {method}: {why}" for method, why in model.faults.items()]
    if not (
        methods := {row: method for row, method in enumerate(METHODS) if method in model.optima}
    ):
        return None, notes
    if solved.model.problem.nonconvex:
        notes.append("they are those of the convex relaxation")
    if solved.model.problem.heuristic:
        notes.append("they are rough, as they depend on where the heuristic cuts fall")
    fitted, perturbation = _fitted_to_strength(solved), model.perturbation
    notes += [f"none of grid strength, as {fitted} is fitted and cannot see it"] if fitted else []

    services = {
        name: parts
        for name, parts in _services(system, perturbation)
        if not (fitted and kind_of(name) == STRENGTH)
    }
    finder = Savings(model, nodes)
    savings = finder.of_services(services)
    sole = {name: own for name, own in services.items() if name in perturbation.sole_providers}
    savings |= _with_second_providers(model, sole, nodes)

    for service, saving in savings.items():
        if kind_of(service) not in KINDS:
            is_used = service in finder.used or bool(saving[list(methods)].any())
            notes += _likely_mistakes(solved.model, service, is_used=is_used)

    decimals = _DIGITS - math.floor(math.log10(typical_price(system, tree)))
    rows = [
        (
            node.name,
            service,
            method,
            round(saving[row, index] / node.weight_h, decimals) + 0.0,
            _price_unit(system.currency, service, perturbation.units[services[service][0].service]),
        )
        for index, node in enumerate(tree.nodes[:nodes])
        for service, saving in savings.items()
        for row, method in methods.items()
    ]
    table = pd.DataFrame(rows, columns=PRICE_COLUMNS)
    if len(lacking := table.loc[table["price"].isna(), "service"].unique()):
        others = f" and {len(lacking) - 1} more services" * (len(lacking) > 1)
        cause = "the time limit ended" if deadline.is_past else _UNMATCHED
        notes.append(f"some are empty for {lacking[0]}{others}, as {cause}")
    return table, notes


def _likely_mistakes(model: Model, service: str, *, is_used: bool) -> Iterator[str]:
    """Either of these in a plugin's service would leave a 0 that looks like a result."""
    if not is_used:
        yield f"the free unit of {service} seems to be in no constraint"
    rows = (row for node in model.nodes for row in node._recording.rows.get("units", {}).values())
    if not any(service in row for row in rows):
        yield f"no unit earns by {service}, as nothing of that name is recorded by unit"


def _fitted_to_strength(solved: Solved) -> str:
    by_node = {family for node in solved.model.nodes for family in node._prepared_families}
    for one in solved.formulations:
        is_fitted = one._overrides("prepare") or one.family in by_node
        if is_fitted and set(one.needs) & set(GRID_STRENGTH_TABLES):
            return f"{one.family}={one.name}"
    return ""


def _services(system: System, perturbation: Perturbation) -> Iterator[tuple[str, list[Part]]]:
    """The name of each price, and the parts whose savings add up to it."""
    of_frequency = [INERTIA, DAMPING, *(service_of(system, item) for item in system.responders)]
    of_energy = [service for service in perturbation.units if kind_of(service) == ENERGY]
    trips = system.credible_losses if system.frequency else ()
    parts: dict[str, list[Part]] = {}
    for service in (*of_energy, *(of_frequency if system.frequency else ()), *perturbation.units):
        if service not in parts and service != TOTAL_RESPONSE.service:
            parts[service] = [Part(service), *[TOTAL_RESPONSE] * (kind_of(service) == RESPONSE)]
    for part in perturbation.variables:
        if part.trip is not None:
            parts[part.service].append(part)
    for service, own in parts.items():
        perturbation.amount(service, None)  # One that no formulation asked for is worth 0.
        yield service, own
    for item in trips:
        given = [INERTIA, *([service_of(system, item)] if item in system.responders else [])]
        for service in given:
            if (name := own_price(kind_of(service), item.name)) != service:
                yield name, [part for part in parts[service] if part.trip != item.name]


def _with_second_providers(
    model: PerturbedModel, services: Services, nodes: int
) -> dict[str, Saving]:
    """The savings of speeds whose only provider may trip, once each has a provider that stays.

    One solve serves them all, unless the mere presence of some provider moves the optimum.
    """
    if not services or model.deadline.is_past:
        return {name: Savings(model, nodes).unknown() for name in services}
    joined = PerturbedModel(model.solved, model.conic_solver, model.deadline, services)
    savings = Savings(joined, nodes)
    if len(services) == 1 or savings.has_optima_of(model):
        return savings.of_services(services)
    items, middle = list(services.items()), len(services) // 2
    first, second = (
        _with_second_providers(model, dict(half), nodes)
        for half in (items[:middle], items[middle:])
    )
    return first | second


def _price_unit(currency: str, service: str, unit: str) -> str:
    if kind_of(service) == ENERGY:
        return f"{currency}/MWh"
    return f"{currency}/({unit})/h" if "/" in unit else f"{currency}/{unit}/h"
