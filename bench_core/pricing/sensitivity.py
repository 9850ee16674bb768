"""How an optimum's cost moves when its program is built again from slightly different data.

By the envelope theorem, that is the change in the Lagrangian at the same point and duals. So one
solve serves every service, and it does not matter where in a formulation the data went. The
variables that hold the perturbation are left out here, as their reduced costs are read directly.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from ..model.build import Model
from ..model.nodes.perturbation import PERTURBATION_FAMILY
from ..program.by_node import Problem
from ..program.cuts import CutFinder, Support
from ..program.matrices import Cut, Floats, Program, Runs
from ..program.semidefinite import Semidefinite
from ..solve.duals import Optimum

# An interior-point solver leaves some dual on every cut.
_LEAST_DUAL_SHARE = 1e-5
_LEAST_DUAL = 1e-9
_SAME_CUT = 0.02


CutsAt = Callable[[int, list[float]], list[Cut]]
"""The cuts that a separator of the other program gives at a point."""


class MatchingCuts:
    """Another build's separator is shown the values that this model's saw.

    It then picks the same cut, such as that of the same time. Where the nadir is flat, the
    least change in the data would move its choice, and that would pass for a price.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._seen: dict[tuple[int, int], list[float]] = {}

    def of(self, other: Model, separator: int, point: list[float]) -> list[Cut]:
        def cuts_of(model: Model, point_filter: Callable[[float], float]) -> list[Cut]:
            model.compiler.point_filter = point_filter
            cuts = list(CutFinder(model.problem.program).cuts_of(separator, point, every=True))
            model.compiler.point_filter = float
            return cuts

        def remembered(value: float) -> float:
            self._seen[key].append(value)
            return value

        if (key := (separator, id(point))) not in self._seen:
            self._seen[key] = []
            cuts_of(self._model, remembered)
        seen = deque(self._seen[key])
        return cuts_of(other, lambda value: seen.popleft() if seen else value)


class CostChange(NamedTuple):
    by_node: Floats
    """NaN where the two programs cannot be matched."""
    is_local: bool
    """If not, some of a node's figure may come from the data of another node."""


def cost_change(
    problem: Problem,
    other: Program,
    optimum: Optimum,
    cuts_at: CutsAt,
    across_nodes: Collection[str],
) -> CostChange:
    """`across_nodes` are the families that may read another node."""
    program, x, duals = problem.program, optimum.x, optimum.duals
    by_node = np.zeros(len(problem.tree.nodes))
    if not have_same_shape(program, other):
        return CostChange(by_node + np.nan, True)
    rows, new_rows, of_rows = program.rows, other.rows, duals.rows[: len(program.rows)]
    is_left_out = program.integer | (problem.columns.family == PERTURBATION_FAMILY)
    of_bounds = np.where(is_left_out, 0.0, duals.columns)
    columns = (other.cost - program.cost) * x
    columns += _of_limits(of_bounds, (program.lower, program.upper), (other.lower, other.upper))
    in_rows = _of_limits(of_rows, (rows.lower, rows.upper), (new_rows.lower, new_rows.upper))
    in_rows -= of_rows * ((new_rows.matrix - rows.matrix) @ x)
    in_cones = -duals.entries * _moved(program.cones, other.cones, x)
    is_local = True
    for origins, change in (
        (problem.columns, columns),
        (problem.rows, in_rows),
        (problem.cones, np.bincount(program.cones.owners, in_cones, len(program.cones))),
        (
            problem.separators,
            _of_cuts(other, optimum, cuts_at) + _of_matrices(program, other, optimum),
        ),
    ):
        np.add.at(by_node, origins.node, change)
        is_local &= not change[np.isin(origins.family, list(across_nodes))].any()
    return CostChange(by_node, is_local)


def have_same_shape(program: Program, other: Program) -> bool:
    return _shape(program) == _shape(other)


def _shape(program: Program) -> tuple[object, ...]:
    return program.width, len(program.rows), program.cones.sizes.tolist(), len(program.separators)


def _of_limits(duals: Floats, old: tuple[Floats, Floats], new: tuple[Floats, Floats]) -> Floats:
    before, after = (np.where(duals > 0, lower, upper) for lower, upper in (old, new))
    is_finite = np.isfinite(before) & np.isfinite(after)
    return duals * np.subtract(after, before, out=np.zeros(len(duals)), where=is_finite)


def _moved(old: Runs, new: Runs, x: Floats) -> Floats:
    return np.asarray((new.matrix - old.matrix) @ x + (new.offset - old.offset))


def _of_cuts(other: Program, optimum: Optimum, cuts_at: CutsAt) -> Floats:
    """The change by separator, for those that formulations wrote."""
    duals = optimum.duals.rows[len(other.rows) :]
    largest: dict[int, float] = defaultdict(float)
    for lazy, dual in zip(optimum.cuts, duals, strict=True):
        largest[lazy.separator] = max(largest[lazy.separator], -dual)
    changes = np.zeros(len(other.separators))
    found: dict[tuple[int, int], list[Cut]] = {}  # One call of a separator gives many cuts.
    for (cut, separator, point), dual in zip(optimum.cuts, duals, strict=True):
        is_binding = -dual > max(_LEAST_DUAL, _LEAST_DUAL_SHARE * largest[separator])
        if is_binding and not isinstance(cut, Support):
            if (key := (separator, id(point))) not in found:
                found[key] = cuts_at(separator, point)
            moves = (_effect(_difference(cut, match), optimum.x, cut) for match in found[key])
            size, change = min(moves, default=(np.inf, 0.0))
            changes[separator] -= dual * change if size <= _SAME_CUT else np.nan
    return changes


def _of_matrices(program: Program, other: Program, optimum: Optimum) -> Floats:
    """The change by separator, for the matrix inequalities."""
    changes, value_of = np.zeros(len(other.separators)), optimum.x.item
    for index, dual in matrix_duals(program, optimum).items():
        old, new = program.separators[index], other.separators[index]
        assert isinstance(old, Semidefinite)
        if isinstance(new, Semidefinite) and new.constant.shape == dual.shape:
            changes[index] = -np.vdot(dual, new.at(value_of) - old.at(value_of))
        else:
            changes[index] = np.nan
    return changes


def matrix_duals(program: Program, optimum: Optimum) -> dict[int, Floats]:
    """By each matrix inequality that binds: the sum of `v v'` over its cuts, times their duals."""
    duals: dict[int, Floats] = {}
    of_cuts = optimum.duals.rows[len(program.rows) :]
    for (cut, index, point), dual in zip(optimum.cuts, of_cuts, strict=True):
        inequality = program.separators[index]
        if isinstance(inequality, Semidefinite) and -dual > _LEAST_DUAL:
            directions = inequality.broken_directions(point.__getitem__)
            # The cut is that of one direction, in another scale.
            unscaled = np.array([_numbers(inequality.cut_along(v)) for v in directions])
            sizes, numbers = np.linalg.norm(unscaled, axis=1), _numbers(cut)
            own = np.argmax(unscaled @ numbers / sizes)
            weight = -dual * np.linalg.norm(numbers) / sizes[own]
            square = np.outer(directions[own], directions[own])
            duals[index] = duals.get(index, 0.0) + weight * square
    return duals


def _numbers(cut: Cut) -> Floats:
    return np.array([*cut.coefficients, cut.upper])


def _difference(old: Cut, new: Cut) -> Cut:
    columns, places = np.unique([*new.columns, *old.columns], return_inverse=True)
    values = np.bincount(places, [*new.coefficients, *(-a for a in old.coefficients)])
    return Cut(columns.tolist(), values.tolist(), new.upper - old.upper)


def _effect(difference: Cut, x: Floats, cut: Cut) -> tuple[float, float]:
    """How large it is beside the cut, and what it adds to the cut's violation at `x`."""

    def size(one: Cut) -> float:
        return float(np.abs(one.coefficients) @ (1 + np.abs(x[one.columns])) + abs(one.upper))

    added = float(np.dot(difference.coefficients, x[difference.columns]) - difference.upper)
    return size(difference) / size(cut), added
