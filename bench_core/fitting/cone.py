"""The fitted cone: Chu and Teng, Stability Constrained Optimization, (29)-(32).

Rejecting a point is not convex in the cone's coefficients. The convex-concave procedure replaces
the norm there by its tangent at the last fit. A tangent is below the norm, so every step's fit
truly rejects, and none is worse than the last.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..physics.arrays import Floats
from .surrogate import REJECTION, RIDGE, WorkingSet, achieved_nu, checked, least_nu, solved

if TYPE_CHECKING:
    from ..model.nodes.node import Node

_GUESS_POINTS = 4000
_STEPS_PER_ATTEMPT = 4
_REGRESSION_STEPS = 3
_REGRESSION_POINTS = 300


@dataclass(frozen=True, eq=False)
class ConeFit:
    """With `z = (1, x)`, the margin is about `matrix[0] @ z - norm(matrix[1:] @ z)`."""

    matrix: Floats
    nu: float = 0.0

    def predict(self, features: ArrayLike) -> Floats:
        entries = self.matrix[:, 0] + np.asarray(features, dtype=float) @ self.matrix[:, 1:].T
        return entries[..., 0] - np.linalg.norm(entries[..., 1:], axis=-1)

    def constrain(self, node: Node, features: Sequence[Any]) -> None:
        """Add the cone to a node, given its features as numbers or expressions."""
        limit, *terms = (
            constant + sum(a * x for a, x in zip(slopes, features, strict=True))
            for constant, *slopes in self.matrix.tolist()
        )
        node.cone(terms, limit)


def fit_cone(features: ArrayLike, margins: ArrayLike, *, rows: int = 3, seed: int = 0) -> ConeFit:
    """`rows` is the number of terms in the norm. `nu` is the least found, not a proved least."""
    x, y = checked(features, margins)
    if (y >= 0).all() or (y < 0).all():
        matrix = np.zeros((rows + 1, x.shape[1] + 1))
        matrix[0, 0] = 1.0 if (y >= 0).all() else -1.0
        return ConeFit(matrix)
    fitter = _Fitter(x, y, np.random.default_rng(seed))
    fit, nu = least_nu(fitter.separate, *fitter.judged(fitter.first_guess(rows)))
    for _ in range(_REGRESSION_STEPS):
        fit = fitter.regress(nu, fit) or fit
    return replace(fit, nu=nu)


class _Fitter:
    def __init__(self, x: Floats, y: Floats, random: np.random.Generator) -> None:
        self._x, self._y, self._random = x, y, random
        self._z = np.column_stack([np.ones(len(x)), x])
        self._points = WorkingSet(y)

    def first_guess(self, rows: int) -> ConeFit:
        """Local least squares near the boundary, from a seeded start."""
        from scipy.optimize import least_squares

        closeness = 1 / (0.05 + np.abs(self._y))
        count = min(len(closeness), _GUESS_POINTS)
        chosen = self._random.choice(len(closeness), count, False, closeness / closeness.sum())
        z, y, weight = self._z[chosen], self._y[chosen], closeness[chosen]
        start = self._random.normal(0, 0.1, (rows + 1, z.shape[1]))
        start[0] = np.linalg.lstsq(z * weight[:, None], y * weight)[0]

        def residuals(flat: Floats) -> Floats:
            errors = weight * (ConeFit(flat.reshape(start.shape)).predict(z[:, 1:]) - y)
            return np.concatenate([errors, 0.1 * flat])

        def jacobian(flat: Floats) -> Floats:
            slopes = weight[:, None] * _slopes(flat.reshape(start.shape), z)
            return np.vstack([slopes, 0.1 * np.eye(len(flat))])

        found = least_squares(residuals, start.ravel(), jacobian, max_nfev=40)
        return ConeFit(found.x.reshape(start.shape))

    def judged(self, fit: ConeFit) -> tuple[ConeFit, float]:
        """The fit, shifted until it just rejects every unsafe point, and the `nu` it achieves."""
        matrix = fit.matrix.copy()
        matrix[0, 0] -= fit.predict(self._x[self._y < 0]).max() + REJECTION
        return ConeFit(matrix), achieved_nu(ConeFit(matrix).predict(self._x), self._y)

    def separate(self, nu: float, fit: ConeFit) -> tuple[ConeFit, float] | None:
        """Widen the gap between the unsafe points and those beyond `nu`, at the fit's own scale."""
        import cvxpy as cp

        matrix, gap = cp.Variable(fit.matrix.shape), cp.Variable()
        size, beyond, unsafe = np.abs(fit.matrix).max(), self._y >= nu, self._y < 0
        for _ in range(_STEPS_PER_ATTEMPT):
            self._points.add_violated(fit.predict(self._x), nu, REJECTION, 0.0)
            # Without a fixed scale, a flat cone would close a negative gap.
            rise = self._tangent(matrix, fit, beyond, mean=True) - self._tangent(
                matrix, fit, unsafe, mean=True
            )
            scale = [
                rise == self._y[beyond].mean() - self._y[unsafe].mean(),
                cp.abs(matrix) <= 2 * size,
            ]
            if not solved(-gap, [*scale, *self._sides(matrix, fit, nu, gap)]):
                return None
            fit = ConeFit(matrix.value)
            shifted, achieved = self.judged(fit)
            if achieved <= nu:
                return shifted, achieved
        return None

    def regress(self, nu: float, fit: ConeFit) -> ConeFit | None:
        """One step on (31a), by an upper bound on each error that is exact at `fit`."""
        import cvxpy as cp

        near = np.flatnonzero((self._y >= 0) & (self._y < nu))
        if not len(near):
            return None
        rows = np.zeros(len(self._y), dtype=bool)
        rows[near[:: -(-len(near) // _REGRESSION_POINTS)]] = True
        matrix, y = cp.Variable(fit.matrix.shape), self._y[rows]
        error = cp.maximum(y - self._value(matrix, rows), self._tangent(matrix, fit, rows) - y, 0)
        objective = cp.sum_squares(error) / len(y) + RIDGE * cp.sum_squares(matrix)
        while solved(objective, self._sides(matrix, fit, nu, 0.01 * REJECTION)):
            found = ConeFit(matrix.value)
            if not self._points.add_violated(found.predict(self._x), nu, REJECTION, 0.0):
                shifted, achieved = self.judged(found)
                return shifted if achieved <= nu else None
        return None

    def _sides(self, matrix: Any, fit: ConeFit, nu: float, gap: Any) -> list[Any]:
        """(31b) and (31c), on the working set."""
        unsafe, beyond = (side & self._points.chosen for side in (self._y < 0, self._y >= nu))
        constraints = [self._tangent(matrix, fit, unsafe) <= -REJECTION]
        return constraints + ([self._value(matrix, beyond) >= gap] if beyond.any() else [])

    def _value(self, matrix: Any, rows: np.ndarray) -> Any:
        import cvxpy as cp

        return self._z[rows] @ matrix[0] - cp.norm(self._z[rows] @ matrix[1:].T, axis=1)

    def _tangent(self, matrix: Any, fit: ConeFit, rows: np.ndarray, *, mean: bool = False) -> Any:
        """At least the cone's value, and equal to it where `matrix` is the fit's."""
        import cvxpy as cp

        slopes = _slopes(fit.matrix, self._z[rows])
        return (slopes.mean(axis=0) if mean else slopes) @ cp.vec(matrix, order="C")


def _slopes(matrix: Floats, z: Floats) -> Floats:
    """Per point, how the cone's value changes with each of its coefficients."""
    terms = z @ matrix[1:].T
    directions = terms / np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1e-12)
    signs = np.column_stack([np.ones(len(z)), -directions])
    return (signs[:, :, None] * z[:, None, :]).reshape(len(z), -1)
