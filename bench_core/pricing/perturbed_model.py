"""The model with a free unit of each service, solved by each method, and what each unit saves."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..model.build import Model
from ..model.formulation import Formulation
from ..model.nodes.perturbation import (
    ENERGY,
    KINDS,
    PERTURBATION_FAMILY,
    STRENGTH,
    Part,
    Perturbation,
    kind_of,
)
from ..program.by_node import Problem
from ..program.cuts import CutFinder
from ..program.matrices import Cut, Floats, program_digest
from ..solve.backends.deadline import Deadline
from ..solve.backends.interface import SolveError
from ..solve.duals import Optimum, solve_continuous
from ..solve.strategy import Solution
from .held_commitment import HeldCommitment
from .sensitivity import cost_change, have_same_shape
from .strength import strength_savings

METHODS = ("fixed", "relaxed")
Savings = dict[str, Floats]
"""By method and node. NaN where it is not known."""

# Less of a service keeps a cut violated where it was, so that is tried first.
_FACTORS = (0.5, 1.5)
_PAID_PENALTY = 1e-7
# As a share of the typical price. Prices are rounded more coarsely than this.
_NO_SAVING = 1e-7
_SAME_COST, _SAME_SAVING = 1e-6, 1e-4
_FEW_PARTS = 15


@dataclass(frozen=True, eq=False)
class Solved:
    """A model with its schedule, and the means to build and solve it again."""

    model: Model
    x: Floats
    formulations: Sequence[Formulation]
    build: Callable[..., Model]
    solve: Callable[[Problem, float], Solution]
    """Within so many seconds."""


class PerturbedModel:
    def __init__(
        self, solved: Solved, conic_solver: str, deadline: Deadline, newcomers: Collection[str] = ()
    ) -> None:
        """`newcomers` are as `Perturbation` takes them."""
        self._solved, self._conic_solver, self.deadline = solved, conic_solver, deadline
        self._nodes = len(solved.model.nodes)
        self._optima: dict[str, Optimum] = {}
        self._seen: dict[tuple[int, int], list[float]] = {}
        self.used: set[str] = set()
        """The services on which some bound, row or cone was seen to depend."""
        self.faults: dict[str, str] = {}
        """By each method that has no optimum, why not."""
        # Free energy has nowhere to go where all output is at its minimum.
        for with_energy in (True, False):
            self._new_perturbation = partial(
                Perturbation,
                solved.model.compiler.typical_mw,
                with_energy=with_energy,
                newcomers=newcomers,
            )
            self.perturbation = self._new_perturbation()
            self._model = solved.build(perturbation=self.perturbation)
            self._problem = self._model.problem.in_money_units()
            self._solve()
            if not self.faults or deadline.is_past:
                break

    def with_newcomers(self, services: Collection[str]) -> PerturbedModel:
        return PerturbedModel(self._solved, self._conic_solver, self.deadline, services)

    def _solve(self) -> None:
        self._optima, self.faults = {}, {}
        for method in METHODS:
            try:
                if found := self._fixed() if method == "fixed" else self._optimum(self._problem):
                    self._optima[method] = found
                else:
                    self.faults[method] = "its model is infeasible"
            except SolveError as error:
                self.faults[method] = str(error)
            except TimeoutError:
                self.faults[method] = "the time limit ended"

    def _optimum(self, problem: Problem) -> Optimum | None:
        for attempt in (problem.with_mild_penalties(), problem):
            found = solve_continuous(attempt.program, self._conic_solver, self.deadline)
            if found is None or not (found.x[problem.penalties] > _PAID_PENALTY).any():
                break
        return found

    def _fixed(self) -> Optimum | None:
        problem, program = self._problem, self._problem.program

        def magnified(factor: float) -> Problem:
            other = self._built(self._new_perturbation(magnified=factor)).problem.in_money_units()
            return other if have_same_shape(program, other.program) else problem

        return HeldCommitment(
            problem,
            self._schedule(),
            self.deadline,
            at_binaries=lambda x: self._optimum(replace(problem, program=program.fixed_at(x))),
            magnified=magnified,
            solve=self._solved.solve,
        ).optimum()

    def _built(self, perturbation: Perturbation) -> Model:
        return self._solved.build(perturbation=perturbation, units=self._model.compiler.units)

    def _schedule(self) -> Floats:
        """In this model's columns. NaN where a free unit has led a formulation to make others."""
        solved, program = self._solved.model, self._problem.program
        values = self._solved.x[: solved.problem.program.width] * _column_units(solved)
        before, x = _columns(solved.problem), np.full(program.width, np.nan)
        for origin, columns in _columns(self._problem).items():
            if len(columns) == len(before.get(origin, ())):
                x[columns] = values[before[origin]]
        is_free_unit = self._problem.columns.family == PERTURBATION_FAMILY
        return np.where(is_free_unit, program.lower, x / _column_units(self._model))

    def has_optima_of(self, other: PerturbedModel) -> bool:
        """Whether each costs what the other's does, but for what the newcomers' response saves."""
        if self._optima.keys() != other._optima.keys():
            return False
        parts = [Part(service, trip) for service, trip in self.perturbation.lone.items()]
        amounts = [(self._direct(part), self.perturbation.sizes[part.service]) for part in parts]
        for method in self._optima:
            cost, other_cost = self._cost(method), other._cost(method)
            saved = sum(np.abs(savings[method]).sum() * size for savings, size in amounts)
            if abs(cost - other_cost) > 2 * saved + _SAME_COST * abs(cost):
                return False
        return True

    def _cost(self, method: str) -> float:
        return self._model.problem.program.objective(self._optima[method].x)

    def unknown(self) -> Savings:
        return {method: np.full(self._nodes, np.nan) for method in METHODS}

    def _nothing(self) -> Savings:
        return self.unknown() | {method: np.zeros(self._nodes) for method in self._optima}

    def savings(self, parts: Sequence[Part], nodes: int) -> dict[Part, Savings]:
        """Per unit of each. Only the first so many `nodes` need be right."""
        savings = {part: self._direct(part) for part in parts}
        groups = defaultdict(list)
        for part in parts:
            if (kind := kind_of(part.service)) != ENERGY:
                name = kind if kind in KINDS else part.service
                groups["variables" if part in self.perturbation.variables else name].append(part)
        for name, group in groups.items():
            found = self._through_grid(group) if name == STRENGTH else None
            for part, more in (found or self._through_data(group, nodes)).items():
                savings[part] = {method: savings[part][method] + more[method] for method in METHODS}
        return savings

    def _direct(self, part: Part) -> Savings:
        """What it saves as a variable in the constraints, if it is one."""
        savings, money_unit = self._nothing(), self._model.problem.money_unit
        for node, variable in self.perturbation.variables.get(part, {}).items():
            (column,), (amount,), _ = self._model.compiler.affine(variable)
            for method, optimum in self._optima.items():
                savings[method][node] = -optimum.duals.columns[column] / amount * money_unit
        return savings

    def _through_data(self, parts: Sequence[Part], nodes: int) -> dict[Part, Savings]:
        """What they save as numbers in the constraints, such as in a big-M, which takes a build.

        Most save nothing in this way, and one build shows that for a whole group.
        """
        savings, is_local = self._rebuilt(parts)
        if len(parts) == 1:
            for node in () if is_local else range(nodes):
                own, _ = self._rebuilt(parts, node)
                for method, saving in savings.items():
                    saving[node] = own[method].sum()
            return {parts[0]: savings}
        if self._are_same(savings, self._nothing()):
            return {}
        each = (self._through_data(group, nodes) for group in _divided(parts))
        return {part: savings for found in each for part, savings in found.items()}

    def _through_grid(self, parts: Sequence[Part]) -> dict[Part, Savings] | None:
        """None where one build shows that strength also saves in some other way."""
        system = self._solved.model.nodes[0].system
        whole = strength_savings(system, parts, self._new_perturbation, self._problem, self._optima)
        scale = self._model.problem.money_unit / self.perturbation.sizes[parts[0].service]
        expected = {method: scale * _shares(len(parts)) @ each for method, each in whole.items()}
        savings, is_local = self._rebuilt(parts)
        if not (is_local and self._are_same(savings, expected)):
            return None
        return {
            part: self.unknown() | {method: scale * each[index] for method, each in whole.items()}
            for index, part in enumerate(parts)
        }

    def _are_same(self, savings: Savings, others: Savings) -> bool:
        weight_h = np.array([node.weight_h for node in self._problem.tree.nodes])
        least = _NO_SAVING * self._model.compiler.typical_price * weight_h
        return all(np.allclose(savings[m], others[m], _SAME_SAVING, least) for m in self._optima)

    def _rebuilt(self, parts: Sequence[Part], node: int | None = None) -> tuple[Savings, bool]:
        """Per unit of the first, while all change. With whether each node's figure is its own."""
        across = {one.family for one in self._solved.formulations if one.across_nodes}
        savings, is_local = self.unknown(), True
        shares = _shares(len(parts)).tolist()
        for factor in _FACTORS:
            if self.deadline.is_past or not np.isnan([savings[m] for m in self._optima]).any():
                break
            factors = {part: 1 + (factor - 1) * x for part, x in zip(parts, shares, strict=True)}
            other = self._built(self._new_perturbation(factors, node=node))
            program, twins = other.problem.in_money_units().program, partial(self._twins, other)
            if program_digest(program) != program_digest(self._problem.program):
                self.used.add(parts[0].service)
            less = (1 - factor) * self.perturbation.sizes[parts[0].service]
            for method, optimum in self._optima.items():
                found = cost_change(self._problem, program, optimum, twins, across)
                saving = found.by_node / less * other.problem.money_unit
                np.copyto(savings[method], saving, where=np.isnan(savings[method]))
                is_local &= found.is_local
        return savings, is_local

    def _twins(self, other: Model, separator: int, point: list[float]) -> list[Cut]:
        """The other model's separator is shown the values that this one's saw.

        It then picks the same cut, such as that of the same time. Where the nadir is flat, the
        least change in the data would move its choice, and that would pass for a price.
        """

        def cuts_of(model: Model, shown: Callable[[float], float]) -> list[Cut]:
            model.compiler.shown = shown
            cuts = list(CutFinder(model.problem.program).cuts_of(separator, point, every=True))
            model.compiler.shown = float
            return cuts

        def remembered(value: float) -> float:
            self._seen[key].append(value)
            return value

        if (key := (separator, id(point))) not in self._seen:
            self._seen[key] = []
            cuts_of(self._model, remembered)
        seen = deque(self._seen[key])
        return cuts_of(other, lambda value: seen.popleft() if seen else value)


def _shares(count: int) -> Floats:
    """Of a change, for each part. Being unequal, they keep one saving from cancelling another."""
    return np.append(1.0, np.random.default_rng(0).uniform(0.5, 1.0, count - 1))


def _divided(parts: Sequence[Part]) -> list[Sequence[Part]]:
    """By kind, and then into runs, so that a few among many are found in few builds."""
    kinds = defaultdict(list)
    for part in parts:
        kinds[kind_of(part.service), part.trip is None].append(part)
    if len(kinds) > 1:
        return list(kinds.values())
    size = math.isqrt(len(parts)) if len(parts) > _FEW_PARTS else 1
    return [parts[first : first + size] for first in range(0, len(parts), size)]


def _columns(problem: Problem) -> dict[tuple[str, int, bool], list[int]]:
    """By family, by node, and by whether they are binary."""
    origins, columns = problem.columns, defaultdict(list)
    each = (origins.family.tolist(), origins.node.tolist(), problem.program.integer.tolist())
    for column, origin in enumerate(zip(*each, strict=True)):
        columns[origin].append(column)
    return dict(columns)


def _column_units(model: Model) -> Floats | float:
    return model.compiler.units.columns if model.compiler.units else 1.0
