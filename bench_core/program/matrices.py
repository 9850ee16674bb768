"""A mixed-integer conic program as sparse arrays: what the model compiles to, and solvers read."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Cut(NamedTuple):
    """`coefficients @ x[columns] <= upper`."""

    columns: Sequence[int]
    coefficients: Sequence[float]
    upper: float

    def in_whole(self, labels: Indices) -> Cut:
        """Translate a cut on a part of the model, whose columns have these labels."""
        return Cut(labels[list(self.columns)].tolist(), self.coefficients, self.upper)


def no_good_cut(binaries: Indices, values: Floats) -> Cut:
    """Return the cut that these values violate by 1, and that all other values meet."""
    return Cut(binaries.tolist(), (2 * values - 1).tolist(), float(values.sum()) - 1)


class Entries(NamedTuple):
    """A matrix's stored values. SciPy's slicing costs more than the solve of a small program."""

    rows: Indices
    columns: Indices
    values: Floats

    @staticmethod
    def of(matrix: sparse.csr_array) -> Entries:
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        return Entries(rows, matrix.indices.astype(np.intp, copy=False), matrix.data)

    def take(self, which: Mask) -> Entries:
        return Entries(self.rows[which], self.columns[which], self.values[which])


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix @ x <= upper`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, which: Indices | Mask) -> Rows:
        return Rows(self.matrix[which], self.lower[which], self.upper[which])

    @staticmethod
    def stack(parts: Sequence[Rows], width: int) -> Rows:
        return Rows(
            sparse.vstack([widen(part.matrix, width) for part in parts], format="csr"),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    @staticmethod
    def of_cuts(cuts: Sequence[Cut], width: int) -> Rows:
        starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
        columns = np.concatenate([[], *(cut.columns for cut in cuts)]).astype(np.intp)
        values = np.concatenate([[], *(cut.coefficients for cut in cuts)])
        matrix = sparse.csr_array((values, columns, starts), shape=(len(cuts), width))
        return Rows(matrix, np.full(len(cuts), -np.inf), np.array([cut.upper for cut in cuts]))


@dataclass(frozen=True, eq=False)
class Runs:
    """The entries of `matrix @ x + offset`, in consecutive runs of the given sizes."""

    matrix: sparse.csr_array
    offset: Floats
    sizes: Indices

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def heads(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def owners(self) -> Indices:
        """This gives the run that each entry belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def take(self, which: Indices | Mask) -> Self:
        sizes = self.sizes[which]
        shift = self.heads[which] - (np.cumsum(sizes) - sizes)
        entries = np.repeat(shift, sizes) + np.arange(sizes.sum())
        return type(self)(self.matrix[entries], self.offset[entries], sizes)


class Cones(Runs):
    """In each run, the first entry bounds the norm of the rest."""

    def evaluate(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return all entries at `x`, each cone's limit, and the norm of each cone's terms."""
        entries = self.matrix @ x + self.offset
        squares = entries**2
        squares[self.heads] = 0.0
        return entries, entries[self.heads], np.sqrt(np.add.reduceat(squares, self.heads))

    @staticmethod
    def none(width: int) -> Cones:
        return Cones(sparse.csr_array((0, width)), np.empty(0), np.empty(0, dtype=np.intp))


Separator = Callable[[Callable[[int], float]], Iterable[Cut]]
"""A separator stands for lazy constraints. Given each column's value by label, it returns cuts."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x` within the bounds, rows, cones and separators' cuts."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    rows: Rows
    cones: Cones
    labels: Indices
    """A column's label is its place in the whole model, also in a part of it. Labels ascend."""
    separators: tuple[Separator, ...] = ()

    @property
    def offset(self) -> float:
        """There is no constant cost. Solver plugins of the first release add this one."""
        return 0.0

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def is_linear(self) -> bool:
        return not len(self.cones) and not self.separators

    @cached_property
    def position(self) -> dict[int, int]:
        """This maps each label to its column."""
        return {label: column for column, label in enumerate(self.labels.tolist())}

    def objective(self, x: Floats) -> float:
        return float(self.cost @ x)

    def violation(self, x: Floats) -> float:
        """Return the largest violation of a row or cone, relative to its size if above 1."""
        rows = self.rows
        activity, size = rows.matrix @ x, abs(rows.matrix) @ np.abs(x)
        excess = np.maximum(activity - rows.upper, rows.lower - activity) / np.maximum(size, 1.0)
        limits, norms = self.cones.evaluate(x)[1:]
        beyond = (norms - limits) / np.maximum(norms, 1.0)
        return float(max(excess.max(initial=0.0), beyond.max(initial=0.0)))

    def with_rows(self, *rows: Rows) -> Program:
        if not any(map(len, rows)):
            return self
        return replace(self, rows=Rows.stack([self.rows, *rows], self.width))

    def with_cuts(self, cuts: Sequence[Cut]) -> Program:
        return self.with_rows(Rows.of_cuts(cuts, self.width)) if cuts else self

    def with_columns(self, cost: Floats, lower: Floats, upper: Floats) -> Program:
        """Add continuous columns, which are in no row yet."""
        width = self.width + len(cost)
        first_label = self.labels[-1] + 1 if self.width else 0
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            integer=np.concatenate([self.integer, np.zeros(len(cost), dtype=bool)]),
            labels=np.concatenate([self.labels, first_label + np.arange(len(cost))]),
            rows=replace(self.rows, matrix=widen(self.rows.matrix, width)),
            cones=replace(self.cones, matrix=widen(self.cones.matrix, width)),
        )

    def fixed_at(self, x: Floats) -> Program:
        """Return the continuous program that is left when the integers are as in `x`."""
        return self.with_fixed(self.integer, np.round(x)[self.integer])

    def with_fixed(self, columns: Indices | Mask, values: Floats) -> Program:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def part(
        self, columns: Indices, rows: Indices, cones: Indices, separators: Iterable[int]
    ) -> Program:
        """Keep the given rows, cones and separators, which must use only `columns` (ascending)."""
        kept_rows, kept_cones = self.rows.take(rows), self.cones.take(cones)
        return Program(
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            rows=replace(kept_rows, matrix=narrow(kept_rows.matrix, columns)),
            cones=replace(kept_cones, matrix=narrow(kept_cones.matrix, columns)),
            labels=self.labels[columns],
            separators=tuple(self.separators[index] for index in separators),
        )


def program_digest(program: Program) -> bytes:
    rows, cones = program.rows, program.cones
    arrays = [program.cost.round(9), program.lower, program.upper, program.integer]
    arrays += [rows.lower, rows.upper, cones.offset, cones.sizes]
    for matrix in (rows.matrix, cones.matrix):
        arrays += [matrix.data, matrix.indices, matrix.indptr]
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()


def widen(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    shape = (matrix.shape[0], width)
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape)


def narrow(matrix: sparse.csr_array, columns: Indices) -> sparse.csr_array:
    # Column slicing in SciPy costs the whole model's width, which would be quadratic in nodes.
    shape = (matrix.shape[0], len(columns))
    return sparse.csr_array(
        (matrix.data.copy(), places(columns, matrix.indices), matrix.indptr), shape
    )


def places(among: Indices, wanted: NDArray[np.integer]) -> Indices:
    """Find each wanted column `among` ascending ones, and refuse one that is missing."""
    found = np.searchsorted(among, wanted)
    if (missing := np.append(among, -1)[found] != wanted).any():
        raise LookupError(f"column {wanted[missing][0]} is not in this part of the model")
    return found
