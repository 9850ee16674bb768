"""Turning Pyomo expressions into sparse rows as they are written.

A fault is then found while the formulation that made it is still running, and can be named.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Any as AnyIndex
from pyomo.core import Binary, ConcreteModel, Var
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression
from scipy import sparse

from ...base.errors import PluginError
from ...program.by_node import BASE_FAMILY, Nonconvex, Origins, Problem
from ...program.matrices import Cones, Floats, Indices, Program, Rows, Runs, Separator
from ...program.nonconvex import Formula, Nonlinear
from ...program.scaling import Units, well_scaled
from ...program.semidefinite import Semidefinite
from ...scenarios.tree import Tree
from .formulas import read_constraint
from .linear_terms import collect

Expression = Any
"""A number, a Pyomo variable, or a linear Pyomo expression."""

_CONSTANT_TOLERANCE = 1e-9


class Affine(NamedTuple):
    columns: list[int]
    coefficients: Sequence[float]
    constant: float


class LinearPart(NamedTuple):
    """The rows and bounds of a model that is still being built, with who added each."""

    rows: Rows
    bounds: Floats
    row_families: NDArray[np.str_]
    column_families: NDArray[np.str_]


_Origin = tuple[int, bool, str]
"""A column's, row's or cone's node, whether it is local to that node, and its family."""


@dataclass
class _Matrix:
    columns: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    starts: list[int] = field(default_factory=lambda: [0])

    def append(self, row: Affine) -> None:
        self.columns += row.columns
        self.values += row.coefficients
        self.starts.append(len(self.columns))

    def finish(self, width: int) -> sparse.csr_array:
        arrays = (np.array(self.values, float), np.array(self.columns, np.intp), self.starts)
        return sparse.csr_array(arrays, shape=(len(self.starts) - 1, width))


@dataclass
class _Runs:
    entries: _Matrix = field(default_factory=_Matrix)
    offsets: list[float] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)

    def append(self, run: Sequence[Affine]) -> None:
        self.sizes.append(len(run))
        for entry in run:
            self.entries.append(entry)
            self.offsets.append(entry.constant)

    def finish(self, width: int) -> tuple[sparse.csr_array, Floats, Indices]:
        offsets, sizes = np.array(self.offsets, float), np.array(self.sizes, np.intp)
        return self.entries.finish(width), offsets, sizes


class Compiler:
    def __init__(self, tree: Tree, typical_mw: float = 1.0, typical_price: float = 100.0) -> None:
        self.tree, self.typical_mw, self.typical_price = tree, typical_mw, typical_price
        self.family = BASE_FAMILY
        """The family whose constraints are being added."""
        self.may_link = True
        """Whether those constraints may link nodes."""
        self.is_finished = False
        self.units: Units | None = None
        """The units of the finished program, where scaling has changed them."""
        self.point_filter: Callable[[float], float] = float
        """Each value that a `Point` gives passes through this. Pricing records and replays them."""
        self.topics: list[tuple[str, int, int, int]] = []
        """Each part of the model, with the index of its first column, row and cone."""
        self.names: list[tuple[Expression, str, str]] = []
        """Variables that no node holds, each with what it is, and whose."""
        self._model = ConcreteModel()
        self._model.x = Var(AnyIndex, dense=False)
        self._variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._in_pattern: list[bool] = []
        self._home: list[int] = []  # a column's node, or -1 if it only links nodes
        self._column_units: list[float] | None = None
        self._surplus, self._loads = _Matrix(), list[float]()
        self._cost: dict[int, float] = {}
        self._ties: list[tuple[int, float, float]] = []
        self._rows, self._row_bounds = _Matrix(), list[tuple[float, float]]()
        self._cones, self._arguments = _Runs(), _Runs()
        self._formulas, self._is_equality = list[Formula](), list[bool]()
        self._implied: dict[str, list[int]] = {"rows": [], "cones": []}
        self._separators: list[Separator] = []
        self._heuristic: list[int] = []
        kinds = ("columns", "rows", "cones", "separators", "nonlinear")
        self._origins: dict[str, list[_Origin]] = {kind: [] for kind in kinds}

    def begin(self, topic: str) -> None:
        self.topics.append(
            (topic, len(self._variables), len(self._row_bounds), len(self._cones.sizes))
        )

    def variable(
        self,
        node: int,
        lower: float | None = 0.0,
        upper: float | None = None,
        *,
        binary: bool = False,
        local: bool = True,
        in_pattern: bool = True,
    ) -> Expression:
        variable = self._model.x[len(self._variables)]
        if binary:
            variable.domain = Binary
        if lower is not None:
            variable.lower = lower
        if upper is not None:
            variable.upper = upper
        self._column_of[id(variable)] = len(self._variables)
        self._variables.append(variable)
        self._in_pattern.append(binary and local and in_pattern)
        self._home.append(node if local else -1)
        self._origins["columns"].append((node, local, self.family))
        return variable

    def column_of(self, value: Any) -> int | None:
        """Its column, or None unless it is one variable."""
        return self._column_of.get(id(value))

    def affine(self, expression: Expression, minus: Expression = 0) -> Affine:
        """The terms of `expression - minus`. After `finish`, in the program's own units."""
        terms: dict[int, float] = {}
        if type(expression) is float and type(minus) is int and math.isfinite(expression):
            return Affine([], [], expression - minus)
        constant = collect(expression, 1.0, terms)
        constant += -minus if type(minus) is int else collect(minus, -1.0, terms)
        if not all(terms.values()):
            terms = {key: coefficient for key, coefficient in terms.items() if coefficient}
        coefficients = list(terms.values())
        if not math.isfinite(sum(coefficients) + constant):
            raise PluginError("it writes an expression with NaN or infinity in it")
        try:
            columns = list(map(self._column_of.__getitem__, terms))
        except KeyError:
            raise PluginError("it uses a variable that did not come from node.var") from None
        if units := self._column_units:
            coefficients = [a * units[c] for a, c in zip(coefficients, columns, strict=True)]
        return Affine(columns, coefficients, constant)

    def relation(self, constraint: Any) -> tuple[Affine, float, float]:
        """A constraint as its linear terms, with their lower and upper limit."""
        if isinstance(constraint, InequalityExpression | EqualityExpression):
            terms = self.affine(*constraint.args)
            equal = isinstance(constraint, EqualityExpression)
            return terms, -terms.constant if equal else -math.inf, -terms.constant
        if isinstance(constraint, RangedExpression):
            lower, terms, upper = map(self.affine, constraint.args)
            if not lower.columns and not upper.columns:
                return terms, lower.constant - terms.constant, upper.constant - terms.constant
        if isinstance(constraint, bool | np.bool_):
            return Affine([], (), 0.0), -math.inf, 0.0 if constraint else -1.0
        raise PluginError(f"expected a constraint such as `a <= b`, not {constraint!s:.60}")

    def bounds(self, expression: Expression) -> tuple[float, float]:
        if (column := self._column_of.get(id(expression))) is not None:
            low, high = _limits(self._variables[column])
            return float(low), float(high)
        terms = self.affine(expression)
        low = high = terms.constant
        for column, coefficient in zip(terms.columns, terms.coefficients, strict=True):
            lower, upper = _limits(self._variables[column])
            coefficient /= self._column_units[column] if self._column_units else 1.0
            low += coefficient * (lower if coefficient > 0 else upper)
            high += coefficient * (upper if coefficient > 0 else lower)
        return float(low), float(high)

    def add_row(self, node: int, constraint: Any) -> None:
        terms, lower, upper = self.relation(constraint)
        if not terms.columns and max(lower, -upper) <= _CONSTANT_TOLERANCE * self.typical_mw:
            return
        self._origins["rows"].append(self.origin(node, terms.columns))
        self._rows.append(terms)
        self._row_bounds.append((lower, upper))

    def add_cone(self, node: int, entries: Sequence[Expression]) -> None:
        self._cones.append(self._run("cones", node, entries))

    def add_nonlinear(self, node: int, constraint: Any) -> None:
        formula, arguments, is_equality = read_constraint(constraint)
        self._arguments.append(self._run("nonlinear", node, arguments))
        self._formulas.append(formula)
        self._is_equality.append(is_equality)

    def _run(self, kind: str, node: int, entries: Sequence[Expression]) -> list[Affine]:
        rows = [self.affine(entry) for entry in entries]
        columns = [column for row in rows for column in row.columns]
        self._origins[kind].append(self.origin(node, columns))
        return rows

    @contextmanager
    def implied(self) -> Iterator[None]:
        """The rows and cones that are added meanwhile serve the relaxation alone."""
        before = {kind: len(self._origins[kind]) for kind in self._implied}
        yield
        for kind, first in before.items():
            self._implied[kind] += range(first, len(self._origins[kind]))

    def add_semidefinite(self, node: int, matrix: Any, diagonal: Sequence[Expression]) -> None:
        constant, rows = np.array(matrix, dtype=float), [self.affine(entry) for entry in diagonal]
        if constant.shape != (len(rows), len(rows)) or not _is_symmetric(constant):
            raise PluginError("node.semidefinite needs a symmetric matrix as long as its diagonal")
        labels = sorted({column for row in rows for column in row.columns})
        slopes = np.zeros((len(rows), len(labels)))
        for index, row in enumerate(rows):
            if row.columns:
                slopes[index, np.searchsorted(labels, row.columns)] = row.coefficients
        constant += np.diag([row.constant for row in rows])
        self._origins["separators"].append(self.origin(node, labels))
        self._separators.append(Semidefinite(constant, slopes, labels))

    def add_separator(self, node: int, separator: Separator, *, is_heuristic: bool) -> None:
        if is_heuristic:
            self._heuristic.append(len(self._separators))
        self._origins["separators"].append((node, not self.may_link, self.family))
        self._separators.append(separator)

    def add_cost(self, expression: Expression, weight: float) -> None:
        terms = self.affine(expression)
        assert not terms.constant, "every cost is on some variable"
        for column, coefficient in zip(terms.columns, terms.coefficients, strict=True):
            self._cost[column] = self._cost.get(column, 0.0) + weight * coefficient

    def add_surplus(self, expression: Expression) -> None:
        """A node's supply less its load. Call it for each node in turn."""
        self._surplus.append(terms := self.affine(expression))
        self._loads.append(-terms.constant)

    def add_tie(self, variable: Expression, linear: float, quadratic: float) -> None:
        if id(variable) not in self._column_of:
            raise PluginError("node.prefer_small takes one variable from node.var")
        self._ties.append((self._column_of[id(variable)], linear, quadratic))

    def origin(self, node: int, columns: Sequence[int]) -> _Origin:
        home = self._home
        if {node}.issuperset(map(home.__getitem__, columns)):
            return node, True, self.family
        if not self.may_link:
            raise PluginError("it reaches across nodes. Declare that with `across_nodes = True`")
        # A part of the model that ends at some time must hold all of each of its rows' columns.
        entries, elapsed_h = self._origins["columns"], self.tree.elapsed_h
        nodes = {node, *(entries[column][0] for column in columns)}
        latest = max(nodes, key=elapsed_h.__getitem__)
        return latest if elapsed_h[latest] > elapsed_h[node] else node, False, self.family

    @contextmanager
    def closed(self) -> Iterator[None]:
        """Refuse additions after `finish`: the solver would never see them."""
        before = list(map(len, self._origins.values()))
        yield
        if before != list(map(len, self._origins.values())):
            raise PluginError("it adds to the node. Return the cuts instead")

    def linear_part(self) -> LinearPart:
        lower, upper = np.array(self._row_bounds, float).reshape(-1, 2).T
        return LinearPart(
            Rows(self._rows.finish(len(self._variables)), lower.copy(), upper.copy()),
            np.array([_limits(variable) for variable in self._variables], float).reshape(-1, 2),
            _as_arrays(self._origins["rows"]).family,
            _as_arrays(self._origins["columns"]).family,
        )

    def finish(self, units: Units | None = None) -> Problem:
        """With the `units` of another build, the two programs can be compared."""
        width = len(self._variables)
        rows, bounds, *_ = self.linear_part()
        lower, upper = bounds.T
        cost, tie_linear, tie_quadratic = np.zeros((3, width))
        cost[list(self._cost)] = list(self._cost.values())
        for column, linear, quadratic in self._ties:
            tie_linear[column] += linear
            tie_quadratic[column] += quadratic
        program = Program(
            cost=cost,
            lower=lower.copy(),
            upper=upper.copy(),
            integer=np.array([variable.is_integer() for variable in self._variables], bool),
            rows=rows,
            cones=Cones(*self._cones.finish(width)),
            labels=np.arange(width),
            separators=tuple(self._separators),
        )
        loads = np.array(self._loads)
        problem = Problem(
            tree=self.tree,
            program=program,
            in_pattern=np.array(self._in_pattern, bool),
            tie_linear=tie_linear,
            tie_quadratic=tie_quadratic,
            heuristic=tuple(self._heuristic),
            nonconvex=self._nonconvex(width) if self._formulas else None,
            surplus=Rows(self._surplus.finish(width), loads, loads),
            columns=_as_arrays(self._origins["columns"]),
            rows=_as_arrays(self._origins["rows"]),
            cones=_as_arrays(self._origins["cones"]),
            separators=_as_arrays(self._origins["separators"]),
        )
        self.unscaled = program
        problem, self.units = well_scaled(problem, self.typical_mw, self.typical_price, units)
        self.is_finished = True
        self._column_units = self.units and self.units.columns.tolist()
        return problem

    def _nonconvex(self, width: int) -> Nonconvex:
        arguments = Runs(*self._arguments.finish(width))
        return Nonconvex(
            Nonlinear(tuple(self._formulas), arguments, np.array(self._is_equality, bool)),
            _as_arrays(self._origins["nonlinear"]),
            implied_rows=np.array(self._implied["rows"], np.intp),
            implied_cones=np.array(self._implied["cones"], np.intp),
        )


def _as_arrays(origins: Sequence[_Origin]) -> Origins:
    node, local, family = zip(*origins, strict=True) if origins else ((), (), ())
    return Origins(np.array(node, np.intp), np.array(local, bool), np.array(family, np.str_))


def _is_symmetric(matrix: Floats) -> bool:
    return bool((matrix == matrix.T).all()) or np.allclose(matrix, matrix.T)


def _limits(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
