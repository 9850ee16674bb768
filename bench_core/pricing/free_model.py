"""The model with a free unit of each service, solved by each method, and what each unit saves."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..model.build import Model
from ..model.formulation import Formulation
from ..model.free_units import (
    Change,
    FreeUnits,
)
from ..program.by_node import Problem
from ..program.cuts import CutFinder
from ..program.matrices import Cut, Floats, program_digest
from ..solve.backends.deadline import Deadline
from ..solve.backends.interface import SolveError
from ..solve.duals import Optimum, solve_continuous
from ..solve.strategy import Solution
from .sensitivity import cost_change

METHODS = ("fixed", "relaxed")
# Less of a service keeps a cut violated where it was, so that is tried first.
_FACTORS = (0.5, 1.5)
_PAID_PENALTY = 1e-7


@dataclass(frozen=True, eq=False)
class Solved:
    """A model with its schedule, and the means to build and solve it again."""

    model: Model
    x: Floats
    formulations: Sequence[Formulation]
    build: Callable[..., Model]
    solve: Callable[[Problem, float], Solution]
    """Within so many seconds."""


class FreeModel:
    def __init__(
        self, solved: Solved, conic_solver: str, deadline: Deadline, newcomer: str | None = None
    ) -> None:
        """`newcomer` is as `FreeUnits` takes it."""
        self._solved, self._conic_solver, self._deadline = solved, conic_solver, deadline
        self._nodes = len(solved.model.nodes)
        self._optima: dict[str, Optimum] = {}
        self.used: set[str] = set()
        """The services on which some bound, row or cone was seen to depend."""
        self.faults: dict[str, str] = {}
        """By each method that has no optimum, why not."""
        # Free energy has nowhere to go where all output is at its minimum.
        for with_energy in (True, False):
            self._free_units = partial(
                FreeUnits,
                solved.model.compiler.typical_mw,
                with_energy=with_energy,
                newcomer=newcomer,
            )
            self.free = self._free_units()
            self._model = solved.build(free=self.free)
            self._problem = self._model.problem.in_money_units()
            self._solve()
            if not self.faults or deadline.is_past:
                break

    def _solve(self) -> None:
        self._optima, self.faults = {}, {}
        for method in METHODS:
            try:
                if found := self._optimum(method):
                    self._optima[method] = found
                else:
                    self.faults[method] = "its model is infeasible"
            except SolveError as error:
                self.faults[method] = str(error)
            except TimeoutError:
                self.faults[method] = "the time limit ended"

    def _optimum(self, method: str) -> Optimum | None:
        problem = self._problem if method == "relaxed" else self._with_commitment()
        for attempt in (problem.with_mild_penalties(), problem):
            found = solve_continuous(attempt.program, self._conic_solver, self._deadline)
            if found is None or not (found.x[problem.penalties] > _PAID_PENALTY).any():
                break
        return found

    def _with_commitment(self) -> Problem:
        """A free response can add binaries to a formulation. Those are then chosen again."""
        problem, solved = self._problem, self._solved.model.problem
        before, x = _binaries(solved), np.full(problem.program.width, np.nan)
        for origin, columns in _binaries(problem).items():
            if len(columns) == len(before.get(origin, ())):
                x[columns] = self._solved.x[before[origin]].round()
        program, is_held = problem.program, ~np.isnan(x)
        if (program.integer & ~is_held).any():
            lower, upper = (np.where(is_held, x, bound) for bound in (program.lower, program.upper))
            held = replace(problem.relaxed(), program=replace(program, lower=lower, upper=upper))
            if (found := self._solved.solve(held, self._deadline.left_s()).x) is None:
                raise SolveError("with a free unit, the commitment has no dispatch")
            x = found[: program.width]
        return replace(problem, program=program.fixed_at(x))

    def energy_savings(self, service: str) -> dict[str, Floats]:
        """By method and node, per MW."""
        savings = {method: np.zeros(self._nodes) for method in self._optima}
        for node, variable in self.free.injections[service].items():
            (column,), (mw,), _ = self._model.compiler.affine(variable)
            for method, optimum in self._optima.items():
                saving = -optimum.duals.columns[column] / mw
                savings[method][node] = saving * self._model.problem.money_unit
        return savings

    def savings(self, service: str, spared: str | None, nodes: int) -> dict[str, Floats]:
        """By method and node, per unit. Only the first so many `nodes` need be right."""
        change = Change(service, _FACTORS[0], spared=spared)
        savings, is_local = self._savings(change)
        for node in () if is_local else range(nodes):
            own, _ = self._savings(replace(change, node=node))
            for method, saving in savings.items():
                saving[node] = own[method].sum()
        return savings

    def _savings(self, change: Change) -> tuple[dict[str, Floats], bool]:
        """With whether each node's is its own."""
        across = {one.family for one in self._solved.formulations if one.across_nodes}
        savings, is_local = {m: np.full(self._nodes, np.nan) for m in self._optima}, True
        for factor in _FACTORS:
            if self._deadline.is_past or not np.isnan(list(savings.values())).any():
                break
            free = self._free_units(replace(change, factor=factor))
            other = self._solved.build(free=free, units=self._model.compiler.units)
            program, twins = other.problem.in_money_units().program, partial(self._twins, other)
            if program_digest(program) != program_digest(self._problem.program):
                self.used.add(change.service)
            less = (1 - factor) * self.free.sizes[change.service]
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
        seen: deque[float] = deque()

        def remembered(value: float) -> float:
            seen.append(value)
            return value

        def recalled(value: float) -> float:
            return seen.popleft() if seen else value

        for model, shown in ((self._model, remembered), (other, recalled)):
            model.compiler.shown = shown
            cuts = list(CutFinder(model.problem.program).cuts_of(separator, point, every=True))
            model.compiler.shown = float
        return cuts


def _binaries(problem: Problem) -> dict[tuple[str, int], list[int]]:
    """By family and node."""
    origins, columns = problem.columns, defaultdict(list)
    for column in np.flatnonzero(problem.program.integer).tolist():
        columns[origins.family[column], origins.node[column]].append(column)
    return dict(columns)
