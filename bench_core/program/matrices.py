"""A mixed-integer conic program as sparse arrays: what the model compiles to, and solvers read."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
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


def cut_excluding(binaries: Indices, values: Floats) -> Cut:
    """These values break it by 1, and all others meet it."""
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
        """The run of each entry."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def take(self, which: Indices | Mask) -> Self:
        sizes = self.sizes[which]
        shift = self.heads[which] - (np.cumsum(sizes) - sizes)
        entries = np.repeat(shift, sizes) + np.arange(sizes.sum())
        return type(self)(self.matrix[entries], self.offset[entries], sizes)


class Cones(Runs):
    """In each run, the first entry bounds the norm of the rest."""

    def evaluate(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """All entries at `x`, then each cone's limit, and the norm of its terms."""
        entries = self.matrix @ x + self.offset
        squares = entries**2
        squares[self.heads] = 0.0
        return entries, entries[self.heads], np.sqrt(np.add.reduceat(squares, self.heads))

    @staticmethod
    def none(width: int) -> Cones:
        return Cones(sparse.csr_array((0, width)), np.empty(0), np.empty(0, dtype=np.intp))


Separator = Callable[[Callable[[int], float]], Iterable[Cut]]
"""Lazy constraints: from the value of each column to cuts. Both go by column label."""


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
    """Each column's place in the whole model, which a part of the model keeps. Ascending."""
    separators: tuple[Separator, ...] = field(default=())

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
        """Each label's column."""
        return {label: column for column, label in enumerate(self.labels.tolist())}

    def objective(self, x: Floats) -> float:
        return float(self.cost @ x)

    def violation(self, x: Floats) -> float:
        """The largest violation of a row or cone, relative to its size where that is above 1."""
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

    def with_columns(self, cost: Floats, lower: Floats, upper: Floats) -> Program:
        """The same program with further continuous columns, as yet in no row."""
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
        """The continuous program that is left when the integer columns take their values in `x`."""
        return replace(
            self,
            lower=np.where(self.integer, np.round(x), self.lower),
            upper=np.where(self.integer, np.round(x), self.upper),
        )

    def part(
        self, columns: Indices, rows: Indices, cones: Indices, separators: Iterable[int]
    ) -> Program:
        """The given rows, cones and separators, which must use only `columns` (ascending)."""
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
    """Where each wanted column is `among` ascending ones. A search alone would give a neighbour."""
    found = np.searchsorted(among, wanted)
    if (missing := np.append(among, -1)[found] != wanted).any():
        raise LookupError(f"column {wanted[missing][0]} is not in this part of the model")
    return found
