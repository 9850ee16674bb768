"""A linear matrix inequality, and the eigenvector cuts that enforce it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .matrices import Cut, Floats


@dataclass(frozen=True, eq=False)
class Semidefinite:
    """`constant + diag(slopes @ x[labels])` is positive semidefinite. It is a `Separator`."""

    constant: Floats
    slopes: Floats
    labels: list[int]

    def __call__(self, value_of: Callable[[int], float]) -> Iterator[Cut]:
        """`v' M v >= 0` holds for any `v`; an eigenvector of a negative eigenvalue breaks it."""
        return map(self.cut_along, self.broken_directions(value_of))

    def at(self, value_of: Callable[[int], float]) -> Floats:
        x = np.array([value_of(label) for label in self.labels])
        return self.constant + np.diag(self.slopes @ x)

    def broken_directions(self, value_of: Callable[[int], float]) -> Floats:
        eigenvalues, vectors = np.linalg.eigh(self.at(value_of))
        return np.asarray(vectors.T[eigenvalues < 0])

    def cut_along(self, v: Floats) -> Cut:
        return Cut(self.labels, (-(v * v) @ self.slopes).tolist(), float(v @ self.constant @ v))
