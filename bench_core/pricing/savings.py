"""What each extra amount saves at the optima of a perturbed model.

An amount that is a variable saves its reduced cost. One that a formulation takes as a number, such
as in a big-M, shows its saving only when the model is built again with another amount. Builds are
slow, so one serves as many amounts as it can.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..model.nodes.perturbation import ENERGY, KINDS, STRENGTH, Part, kind_of
from ..physics.grid import Grid
from ..program.matrices import Floats, program_digest
from .perturbed_model import METHODS, PerturbedModel
from .sensitivity import MatchingCuts, cost_change, matrix_duals

Saving = Floats
"""Per unit of a service, method by node. NaN where it is not known."""

# Less of a service keeps a cut violated where it was, so that is tried first.
_FACTORS = (0.5, 1.5)
# As a share of the typical price. Prices are rounded more coarsely than this.
_NO_SAVING = 1e-7
_SAME_COST, _SAME_SAVING = 1e-6, 1e-4
_FEW_PARTS = 15


class Savings:
    def __init__(self, perturbed: PerturbedModel, nodes: int) -> None:
        """Only the savings at the first so many `nodes` need be right."""
        self._perturbed, self._nodes = perturbed, nodes
        self._model, self._problem = perturbed.model, perturbed.problem
        self._perturbation = perturbed.perturbation
        self._cuts = MatchingCuts(perturbed.model)
        self._optima = {METHODS.index(method): one for method, one in perturbed.optima.items()}
        """By their row in a `Saving`."""
        self._solved_rows = list(self._optima)
        self.used: set[str] = set()
        """The services on which some bound, row or cone was seen to depend."""

    def unknown(self) -> Saving:
        return np.full((len(METHODS), len(self._model.nodes)), np.nan)

    def of_services(self, services: Mapping[str, Sequence[Part]]) -> dict[str, Saving]:
        """Each service saves the sum of what its parts do."""
        parts = dict.fromkeys(part for own in services.values() for part in own)
        savings = {part: self._as_variable(part) for part in parts}
        groups = defaultdict(list)
        for part in parts:
            if (kind := kind_of(part.service)) != ENERGY:
                name = kind if kind in KINDS else part.service
                groups["variables" if part in self._perturbation.variables else name].append(part)
        for name, group in groups.items():
            found = self._through_grid(group) if name == STRENGTH else None
            for part, more in (found or self._as_numbers(group)).items():
                savings[part] += more
        return {name: np.sum([savings[p] for p in own], axis=0) for name, own in services.items()}

    def has_optima_of(self, other: PerturbedModel) -> bool:
        """Whether each optimum costs the same, but for what the second providers save."""
        optima, program = self._perturbed.optima, self._model.problem.program
        if optima.keys() != other.optima.keys():
            return False
        saved = np.zeros(len(METHODS))
        for service, trip in self._perturbation.sole_providers.items():
            size = self._perturbation.sizes[service]
            saved += size * np.abs(self._as_variable(Part(service, trip))).sum(axis=1)
        for method, optimum in optima.items():
            cost = program.objective(optimum.x)
            difference = cost - other.model.problem.program.objective(other.optima[method].x)
            if abs(difference) > 2 * saved[METHODS.index(method)] + _SAME_COST * abs(cost):
                return False
        return True

    def _nothing(self) -> Saving:
        saving = self.unknown()
        saving[self._solved_rows] = 0.0
        return saving

    def _as_variable(self, part: Part) -> Saving:
        """Its reduced cost, or 0 where it is no variable."""
        saving, money_unit = self._nothing(), self._model.problem.money_unit
        for node, variable in self._perturbation.variables.get(part, {}).items():
            (column,), (amount,), _ = self._model.compiler.affine(variable)
            for row, optimum in self._optima.items():
                saving[row, node] = -optimum.duals.columns[column] / amount * money_unit
        return saving

    def _as_numbers(self, parts: Sequence[Part]) -> dict[Part, Saving]:
        """Most parts save nothing in this way, and one build shows that for a whole group."""
        saving, is_local = self._by_rebuilding(parts)
        if len(parts) == 1:
            for node in () if is_local else range(self._nodes):
                saving[:, node] = self._by_rebuilding(parts, node)[0].sum(axis=1)
            return {parts[0]: saving}
        if self._are_same(saving, self._nothing()):
            return {}
        each = (self._as_numbers(group) for group in _divided(parts))
        return {part: saving for found in each for part, saving in found.items()}

    def _through_grid(self, parts: Sequence[Part]) -> dict[Part, Saving] | None:
        """What strength at each bus saves in the matrix inequalities that hold the grid's matrix.

        This spares a build for each bus. A formulation may also use the grid in some other way,
        so one build must confirm it. None where that build does not.
        """
        system = self._perturbed.solved.model.nodes[0].system

        def matrix(factors: Mapping[Part, float]) -> Floats:
            stronger = self._perturbed.new_perturbation(factors).with_strength(system, 0)
            return Grid.of(stronger, system.fault.buses if system.fault else ()).laplacian

        usual = matrix({})
        changes = np.array([matrix({part: 2.0}) - usual for part in parts])
        savings = np.array([self._nothing()] * len(parts))
        for row, optimum in self._optima.items():
            for separator, dual in matrix_duals(self._problem.program, optimum).items():
                if dual.shape == usual.shape:
                    node = self._problem.separators.node[separator]
                    savings[:, row, node] += np.tensordot(changes, dual)
        savings *= self._model.problem.money_unit / self._perturbation.sizes[parts[0].service]
        saving, is_local = self._by_rebuilding(parts)
        if is_local and self._are_same(saving, np.tensordot(_shares(len(parts)), savings, 1)):
            return dict(zip(parts, savings, strict=True))
        return None

    def _are_same(self, saving: Saving, other: Saving) -> bool:
        weight_h = np.array([node.weight_h for node in self._problem.tree.nodes])
        least = _NO_SAVING * self._model.compiler.typical_price * weight_h
        return np.allclose(saving[self._solved_rows], other[self._solved_rows], _SAME_SAVING, least)

    def _by_rebuilding(self, parts: Sequence[Part], node: int | None = None) -> tuple[Saving, bool]:
        """The saving per unit of the first part, while all change at one `node` or at every one.

        The flag says whether each node's figure comes from its own change alone.
        """
        across = {one.family for one in self._perturbed.solved.formulations if one.across_nodes}
        saving, is_local = self.unknown(), True
        shares = _shares(len(parts)).tolist()
        for factor in _FACTORS:
            if self._perturbed.deadline.is_past or not np.isnan(saving[self._solved_rows]).any():
                break
            factors = {part: 1 + (factor - 1) * x for part, x in zip(parts, shares, strict=True)}
            other = self._perturbed.rebuilt(factors=factors, node=node)
            program, cuts = other.problem.in_money_units().program, partial(self._cuts.of, other)
            if program_digest(program) != program_digest(self._problem.program):
                self.used.add(parts[0].service)
            less = (1 - factor) * self._perturbation.sizes[parts[0].service]
            for row, optimum in self._optima.items():
                change = cost_change(self._problem, program, optimum, cuts, across)
                found = change.by_node / less * other.problem.money_unit
                np.copyto(saving[row], found, where=np.isnan(saving[row]))
                is_local &= change.is_local
        return saving, is_local


def _shares(count: int) -> Floats:
    """Each part's share of a change. They are unequal, so that no two savings cancel."""
    return np.append(1.0, np.random.default_rng(0).uniform(0.5, 1.0, count - 1))


def _divided(parts: Sequence[Part]) -> list[Sequence[Part]]:
    """Divide by kind, and then into runs, so that a few among many are found in few builds."""
    kinds = defaultdict(list)
    for part in parts:
        kinds[kind_of(part.service), part.trip is None].append(part)
    if len(kinds) > 1:
        return list(kinds.values())
    size = math.isqrt(len(parts)) if len(parts) > _FEW_PARTS else 1
    return [parts[first : first + size] for first in range(0, len(parts), size)]
