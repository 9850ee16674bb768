"""Linear cuts that stand in for a program's cones and lazy constraints."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .matrices import Cut, Floats, Program
from .semidefinite import Semidefinite

RELATIVE_TOLERANCE = 1e-7
_ABSOLUTE_TOLERANCE = 1e-8
_NEARLY_TIGHT = 1e-4
_LARGEST_COEFFICIENT = 100.0


class Support(Cut):
    """A supporting plane of a cone or a matrix inequality, valid whatever else a node holds."""

    __slots__ = ()


class CutFinder:
    def __init__(self, program: Program) -> None:
        self._program, self._cones = program, program.cones
        self._blocks: dict[int, tuple[list[int], Floats, Floats]] = {}

    def box_cuts(self) -> list[Cut]:
        """Keep each term of each cone within its limit, so that a first relaxation is bounded."""
        return [
            self._support(cone, sign * direction)
            for cone, size in enumerate(self._cones.sizes.tolist())
            for direction in np.eye(size - 1)
            for sign in (1.0, -1.0)
        ]

    def tangents(self, x: Floats) -> list[Cut]:
        """Return the planes that touch the cones on whose surface `x` lies."""
        return self.cone_cuts(x, -_NEARLY_TIGHT)

    def lazy_cuts(self, x: Floats) -> list[Cut]:
        values = x.tolist() if self._program.separators else []
        each = range(len(self._program.separators))
        return [cut for index in each for cut in self.cuts_of(index, values)]

    def cuts_of(self, index: int, values: list[float], *, every: bool = False) -> Iterator[Cut]:
        """Yield the cuts of one separator that the point violates, or `every` one that it gives."""
        separator, position = self._program.separators[index], self._program.position
        kind = Support if isinstance(separator, Semidefinite) else Cut
        for labels, coefficients, upper in separator(lambda c: values[position[c]]):
            columns = [position[label] for label in labels]
            terms = [a * values[c] for a, c in zip(coefficients, columns, strict=True)]
            largest = max(map(abs, coefficients), default=1.0)
            size = max([abs(upper), *map(abs, terms)])
            tolerance = RELATIVE_TOLERANCE * size + _ABSOLUTE_TOLERANCE * largest
            if every or sum(terms) - upper > tolerance:
                # Plugins scale cuts as they like, but solvers' tolerances are absolute.
                scale = largest / _LARGEST_COEFFICIENT
                yield kind(columns, [a / scale for a in coefficients], upper / scale)

    def cone_cuts(self, x: Floats, tolerance: float = RELATIVE_TOLERANCE) -> list[Cut]:
        cones = self._cones
        if not len(cones):
            return []
        entries, limits, norms = cones.evaluate(x)
        beyond = norms - limits > tolerance * np.abs(limits) + _ABSOLUTE_TOLERANCE
        cuts = []
        for cone in np.flatnonzero(beyond).tolist():
            head = cones.heads[cone]
            terms = entries[head + 1 : head + cones.sizes[cone]]
            cuts.append(self._support(cone, terms / (norms[cone] or 1.0)))
        return cuts

    def _support(self, cone: int, direction: Floats) -> Cut:
        """The cone implies `direction @ terms <= limit` for any direction of length 1."""
        if cone not in self._blocks:
            self._blocks[cone] = self._dense_block(cone)
        columns, matrix, offset = self._blocks[cone]
        coefficients = direction @ matrix[1:] - matrix[0]
        return Support(columns, coefficients.tolist(), float(offset[0] - direction @ offset[1:]))

    def _dense_block(self, cone: int) -> tuple[list[int], Floats, Floats]:
        cones, matrix = self._cones, self._cones.matrix
        head, size = cones.heads[cone], cones.sizes[cone]
        starts = matrix.indptr[head : head + size + 1]
        stored = slice(starts[0], starts[-1])
        columns, places = np.unique(matrix.indices[stored], return_inverse=True)
        block = np.zeros((size, len(columns)))
        block[np.repeat(np.arange(size), np.diff(starts)), places] = matrix.data[stored]
        return columns.tolist(), block, cones.offset[head : head + size]
