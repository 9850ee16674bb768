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
        x = np.array([value_of(label) for label in self.labels])
        eigenvalues, vectors = np.linalg.eigh(self.constant + np.diag(self.slopes @ x))
        for v in vectors.T[eigenvalues < 0]:
            yield Cut(self.labels, (-(v * v) @ self.slopes).tolist(), float(v @ self.constant @ v))
