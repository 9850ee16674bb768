"""The price of each service at each node: what a little more of it, for nothing, would save."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..base.schedule import PRICE_COLUMNS
from ..model.build import Model
from ..model.formulation import Formulation
from ..model.free_units import (
    DAMPING,
    ENERGY,
    INERTIA,
    RESPONSE,
    STRENGTH,
    Change,
    FreeUnits,
    kind_of,
    own_price,
    service_of,
)
from ..program.by_node import Problem
from ..program.matrices import Floats
from ..scenarios.sizes import typical_price
from ..solve.backends.deadline import Deadline
from ..solve.backends.interface import SolveError
from ..solve.duals import Optimum, solve_continuous
from ..system.usability import GRID_STRENGTH_TABLES
from .sensitivity import cost_change

METHODS = ("fixed", "relaxed")
# Less of a service keeps a cut violated where it was, so that is tried first.
_FACTORS = (0.5, 1.5)
_DIGITS = 5
_PAID_PENALTY = 1e-7


@dataclass(frozen=True, eq=False)
class Solved:
    """A model with its schedule, and the means to build it again."""

    model: Model
    x: Floats
    formulations: Sequence[Formulation]
    build: Callable[..., Model]


class Pricing:
    def __init__(self, solved: Solved, nodes: int, conic_solver: str, deadline: Deadline) -> None:
        """Of the first so many `nodes`."""
        self._solved, self._nodes = solved, nodes
        self._conic_solver, self._deadline = conic_solver, deadline
        self._system, self._tree = solved.model.nodes[0].system, solved.model.problem.tree
        self.notes: list[str] = []
        """What is missing from the table, or must be known to read it."""

    def table(self) -> pd.DataFrame | None:
        """The content of prices.csv. It raises TimeoutError if no solve ends in time."""
        if not (optima := self._solve()):
            return None
        if self._solved.model.problem.nonconvex:
            self.notes.append("they are those of the convex relaxation")
        savings = {
            service: {method: self._of_energy(service, one) for method, one in optima.items()}
            for service in self._free.injections
        }
        units = dict.fromkeys(savings, "MW")
        for service, change in self._changes():
            savings[service] = self._of_change(change, optima)
            units[service] = self._free.units[change.service]
        weight_h = np.array([node.weight_h for node in self._tree.nodes])
        decimals = _DIGITS - math.floor(math.log10(typical_price(self._system, self._tree)))
        rows = [
            (
                node.name,
                service,
                method,
                round(saving[index] * self._money_unit / weight_h[index], decimals) + 0.0,
                _price_unit(self._system.currency, service, units[service]),
            )
            for index, node in enumerate(self._tree.nodes[: self._nodes])
            for service, by_method in savings.items()
            for method, saving in by_method.items()
        ]
        table = pd.DataFrame(rows, columns=PRICE_COLUMNS)
        if len(lacking := table.loc[table["price"].isna(), "service"].unique()):
            self.notes.append(
                f"some of {', '.join(lacking)} are empty, as a formulation writes other "
                "constraints for a slightly different amount"
            )
        return table

    def _solve(self) -> dict[str, Optimum]:
        """By method. Free energy has nowhere to go where all output is at its minimum."""
        typical_mw = self._solved.model.compiler.typical_mw
        for with_energy in (True, False):
            self._free = FreeUnits(typical_mw, with_energy=with_energy)
            self._model = self._solved.build(free=self._free)
            self._money_unit = self._model.problem.money_unit
            self._problem = self._model.problem.in_money_units()
            optima, faults = dict[str, Optimum](), dict[str, str]()
            for method in METHODS:
                try:
                    if found := self._optimum(method):
                        optima[method] = found
                    else:
                        faults[method] = ""
                except SolveError as error:
                    faults[method] = str(error)
            if not faults:
                break
        for method, fault in faults.items():
            self.notes.append(f"none by the method {method}: {fault or 'its model is infeasible'}")
        return optima

    def _optimum(self, method: str) -> Optimum | None:
        problem = self._problem if method == "relaxed" else self._with_commitment()
        for attempt in (problem.with_mild_penalties(), problem):
            found = solve_continuous(attempt.program, self._conic_solver, self._deadline)
            if found is None or not (found.x[problem.penalties] > _PAID_PENALTY).any():
                break
        return found

    def _with_commitment(self) -> Problem:
        program, solved = self._problem.program, self._solved.model.problem.program
        if program.integer.sum() != solved.integer.sum():
            raise SolveError("a formulation has other binaries once there is a free unit")
        x = np.zeros(program.width)
        x[program.integer] = self._solved.x[solved.integer]
        return replace(self._problem, program=program.fixed_at(x))

    def _of_energy(self, service: str, optimum: Optimum) -> Floats:
        saving = np.zeros(len(self._tree.nodes))
        for node, variable in self._free.injections[service].items():
            (column,), (mw,), _ = self._model.compiler.affine(variable)
            saving[node] = -optimum.duals.columns[column] / mw
        return saving

    def _changes(self) -> Iterator[tuple[str, Change]]:
        """By the service that each gives the price of."""
        system, free, factor = self._system, self._free, _FACTORS[0]
        of_frequency = [INERTIA, DAMPING, *(service_of(system, x) for x in system.responders)]
        for service in of_frequency if system.frequency else ():
            free.amount(service, None)
        fitted = [
            f"{one.family}={one.name}"
            for one in self._solved.formulations
            if one._overrides("prepare") and set(one.needs) & set(GRID_STRENGTH_TABLES)
        ]
        if fitted:
            self.notes.append(f"none of grid strength, as {fitted[0]} is fitted and cannot see it")
        skipped = (ENERGY, STRENGTH) if fitted else (ENERGY,)
        for service in dict.fromkeys([*(of_frequency if system.frequency else ()), *free.units]):
            if kind_of(service) not in skipped:
                yield service, Change(service, factor)
        # What a unit gives is lost in its own trip, so it is worth less.
        for item in system.credible_losses if system.frequency else ():
            yield own_price(INERTIA, item.name), Change(INERTIA, factor, spared=item.name)
            service, own = service_of(system, item), own_price(RESPONSE, item.name)
            if item in system.responders and service != own:
                yield own, Change(service, factor, spared=item.name)

    def _of_change(self, change: Change, optima: dict[str, Optimum]) -> dict[str, Floats]:
        savings, is_local = self._savings(change, optima)
        for node in () if is_local else range(self._nodes):
            own, _ = self._savings(replace(change, node=node), optima)
            for method, saving in savings.items():
                saving[node] = own[method].sum()
        return savings

    def _savings(
        self, change: Change, optima: dict[str, Optimum]
    ) -> tuple[dict[str, Floats], bool]:
        """By method and node, per unit of the service. Then whether each is the node's own."""
        compiler, is_local = self._model.compiler, True
        across = {one.family for one in self._solved.formulations if one.across_nodes}
        savings = {method: np.full(len(self._tree.nodes), np.nan) for method in optima}
        for factor in _FACTORS:
            self._deadline.left_s()
            moved = replace(change, factor=factor)
            free = FreeUnits(compiler.typical_mw, moved, with_energy=self._free.with_energy)
            other = self._solved.build(free=free, units=compiler.units).problem.in_money_units()
            less = (1 - factor) * self._free.sizes[change.service]
            for method, saving in savings.items():
                found = cost_change(self._problem, other.program, optima[method], across)
                np.copyto(saving, found.by_node / less, where=np.isnan(saving))
                is_local &= found.is_local
            if not np.isnan(list(savings.values())).any():
                break
        return savings, is_local


def _price_unit(currency: str, service: str, unit: str) -> str:
    if kind_of(service) == ENERGY:
        return f"{currency}/MWh"
    return f"{currency}/({unit})/h" if "/" in unit else f"{currency}/{unit}/h"
