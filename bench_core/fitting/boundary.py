"""The boundary-aware linear fit: Cui, Chu and Teng, GFL vs GFM, (41) and (42)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..physics.arrays import Floats
from .surrogate import REJECTION, RIDGE, WorkingSet, achieved_nu, checked, least_nu, solved


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The margin is about `intercept + weights @ x - norm(root @ x)**2`."""

    intercept: float
    weights: Floats
    root: Floats
    """It has no rows unless `concave_in` was given."""
    nu: float

    def predict(self, features: ArrayLike) -> Floats:
        x = np.asarray(features, dtype=float)
        return self.intercept + x @ self.weights - ((x @ self.root.T) ** 2).sum(axis=-1)


def fit_boundary(
    features: ArrayLike, margins: ArrayLike, concave_in: Sequence[int] = ()
) -> LinearFit:
    """Least squares on the margins from 0 to `nu`, with the least `nu` that separates the rest.

    The columns `concave_in` also get a quadratic form, kept negative semidefinite so that the
    fitted constraint is a cone.
    """
    return LinearFitter(*checked(features, margins), list(concave_in)).best()


class LinearFitter:
    def __init__(self, x: Floats, y: Floats, concave_in: list[int]) -> None:
        import cvxpy as cp

        self._x, self._y, self._block = x, y, concave_in
        self._points = WorkingSet(y)
        self._intercept, self._weights = cp.Variable(), cp.Variable(x.shape[1])
        size = len(concave_in)
        self._form = cp.Variable((size, size), PSD=True) if size else None
        block = x[:, concave_in]
        self._squares = (block[:, :, None] * block[:, None, :]).reshape(len(x), -1)

    def best(self) -> LinearFit:
        x, y = self._x, self._y
        flat = LinearFit(-1.0, np.zeros(x.shape[1]), np.zeros((0, x.shape[1])), 0.0)
        if (y >= 0).all():
            return replace(flat, intercept=1.0)
        fit, nu = least_nu(lambda nu, _: self.separate(nu), flat, achieved_nu(flat.predict(x), y))
        return replace(self.regress(nu) or fit, nu=nu)

    def separate(self, nu: float) -> tuple[LinearFit, float] | None:
        """The widest gap between the unsafe points and those beyond `nu`, for bounded weights."""
        import cvxpy as cp

        gap = cp.Variable()
        bounded = [cp.abs(part) <= 1 for part in self._parts()]
        while solved(-gap, [*bounded, gap <= 1, *self._sides(nu, gap, gap)]):
            if gap.value < REJECTION:
                break
            fit = self._fit()
            if not self._points.add_violated(
                fit.predict(self._x), nu, gap.value / 2, gap.value / 2
            ):
                fit = self._rejecting(fit)
                return fit, achieved_nu(fit.predict(self._x), self._y)
        return None

    def regress(self, nu: float) -> LinearFit | None:
        import cvxpy as cp

        near = (self._y >= 0) & (self._y < nu)
        if not near.any():
            return None
        # (41a), by the triangular factor of the normal equations, which is far smaller.
        data = np.column_stack([np.ones(len(near)), self._x, -self._squares, -self._y])[near]
        factor = np.linalg.qr(data, mode="r") / np.sqrt(near.sum())
        unknowns = cp.hstack([cp.vec(part, order="C") for part in self._parts()])
        error = cp.sum_squares(factor[:, :-1] @ unknowns + factor[:, -1])
        objective = error + RIDGE * cp.sum_squares(unknowns)
        while solved(objective, self._sides(nu, 1.01 * REJECTION, 0.01 * REJECTION)):
            fit = self._fit()
            if not self._points.add_violated(fit.predict(self._x), nu, REJECTION, 0.0):
                fit = self._rejecting(fit)
                return fit if achieved_nu(fit.predict(self._x), self._y) <= nu else None
        return None

    def _parts(self) -> list[Any]:
        return [self._intercept, self._weights, *([] if self._form is None else [self._form])]

    def _sides(self, nu: float, below: Any, above: Any) -> list[Any]:
        """(41c) and (41d), on the working set."""
        import cvxpy as cp

        constraints = []
        for side, sign, least in ((self._y < 0, -1, below), (self._y >= nu, 1, above)):
            if (rows := side & self._points.chosen).any():
                value = self._intercept + self._x[rows] @ self._weights
                if self._form is not None:
                    value -= self._squares[rows] @ cp.vec(self._form, order="C")
                constraints.append(sign * value >= least)
        return constraints

    def _fit(self) -> LinearFit:
        root = np.zeros((len(self._block), self._x.shape[1]))
        if self._form is not None:
            values, vectors = np.linalg.eigh(self._form.value)
            root[:, self._block] = np.sqrt(np.maximum(values, 0.0))[:, None] * vectors.T
        return LinearFit(float(self._intercept.value), self._weights.value, root, 0.0)

    def _rejecting(self, fit: LinearFit) -> LinearFit:
        """Shift away whatever the solver's tolerance left."""
        excess = fit.predict(self._x[self._y < 0]).max() + REJECTION
        return replace(fit, intercept=fit.intercept - max(excess, 0.0))
