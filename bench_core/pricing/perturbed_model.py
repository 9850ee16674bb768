"""The model with a little more of each service, and its optimum by each method of pricing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..model.build import Model
from ..model.formulation import Formulation
from ..model.nodes.perturbation import PERTURBATION_FAMILY, Perturbation
from ..program.by_node import Problem
from ..program.matrices import Floats
from ..solve.backends.deadline import Deadline
from ..solve.backends.interface import SolveError
from ..solve.duals import Optimum, solve_continuous
from ..solve.strategy import Solution
from .held_commitment import HeldCommitment
from .sensitivity import have_same_shape

METHODS = ("fixed", "relaxed")
_PAID_PENALTY = 1e-7


@dataclass(frozen=True, eq=False)
class Solved:
    """A model with its schedule, and the means to build and solve it again."""

    model: Model
    x: Floats
    formulations: Sequence[Formulation]
    build: Callable[..., Model]
    solve: Callable[[Problem, float], Solution]
    """It solves a problem within so many seconds."""


class PerturbedModel:
    def __init__(
        self,
        solved: Solved,
        conic_solver: str,
        deadline: Deadline,
        second_providers: Collection[str] = (),
    ) -> None:
        """`second_providers` are as `Perturbation` takes them."""
        self.solved, self.conic_solver, self.deadline = solved, conic_solver, deadline
        self.optima: dict[str, Optimum] = {}
        self.faults: dict[str, str] = {}
        """By each method that has no optimum, why not."""
        # Extra energy has nowhere to go where all output is at its minimum.
        for with_energy in (True, False):
            self.new_perturbation = partial(
                Perturbation,
                solved.model.compiler.typical_mw,
                with_energy=with_energy,
                second_providers=second_providers,
            )
            self.perturbation = self.new_perturbation()
            self.model = solved.build(perturbation=self.perturbation)
            self.problem = self.model.problem.in_money_units()
            self._solve()
            if not self.faults or deadline.is_past:
                break

    def rebuilt(self, **changes: Any) -> Model:
        """The model with these changes to its `Perturbation`, and in the same units."""
        perturbation = self.new_perturbation(**changes)
        return self.solved.build(perturbation=perturbation, units=self.model.compiler.units)

    def _solve(self) -> None:
        self.optima, self.faults = {}, {}
        for method in METHODS:
            try:
                if found := self._fixed() if method == "fixed" else self._optimum(self.problem):
                    self.optima[method] = found
                else:
                    self.faults[method] = "its model is infeasible"
            except SolveError as error:
                self.faults[method] = str(error)
            except TimeoutError:
                self.faults[method] = "the time limit ended"

    def _optimum(self, problem: Problem) -> Optimum | None:
        for attempt in (problem.with_mild_penalties(), problem):
            found = solve_continuous(attempt.program, self.conic_solver, self.deadline)
            if found is None or not (found.x[problem.penalties] > _PAID_PENALTY).any():
                break
        return found

    def _fixed(self) -> Optimum | None:
        problem, program = self.problem, self.problem.program

        def magnified(factor: float) -> Problem:
            other = self.rebuilt(magnified=factor).problem.in_money_units()
            return other if have_same_shape(program, other.program) else problem

        return HeldCommitment(
            problem,
            self._schedule(),
            self.deadline,
            at_binaries=lambda x: self._optimum(replace(problem, program=program.fixed_at(x))),
            magnified=magnified,
            solve=self.solved.solve,
        ).optimum()

    def _schedule(self) -> Floats:
        """The schedule in this model's columns. NaN where a formulation now makes other ones."""
        solved, program = self.solved.model, self.problem.program
        values = self.solved.x[: solved.problem.program.width] * _column_units(solved)
        before, x = _columns(solved.problem), np.full(program.width, np.nan)
        for origin, columns in _columns(self.problem).items():
            if len(columns) == len(before.get(origin, ())):
                x[columns] = values[before[origin]]
        is_extra = self.problem.columns.family == PERTURBATION_FAMILY
        return np.where(is_extra, program.lower, x / _column_units(self.model))


def _columns(problem: Problem) -> dict[tuple[str, int, bool], list[int]]:
    """By family, by node, and by whether they are binary."""
    origins, columns = problem.columns, defaultdict(list)
    each = (origins.family.tolist(), origins.node.tolist(), problem.program.integer.tolist())
    for column, origin in enumerate(zip(*each, strict=True)):
        columns[origin].append(column)
    return dict(columns)


def _column_units(model: Model) -> Floats | float:
    return model.compiler.units.columns if model.compiler.units else 1.0
