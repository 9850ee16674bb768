"""The boundary-aware linear fit with no intercept: Cui, Chu and Teng, GFL vs GFM, (39) and (41).

It is made once per node, so one linear program is kept and warm-started through the search.
Many planes separate the points equally well, and the one that is found leads the search. So
another order of the rows, or another pivoting rule, moves `nu` within the search's resolution.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..physics.arrays import Floats
from .boundary import LinearFit
from .surrogate import REJECTION, RIDGE, WorkingSet, achieved_nu, checked, least_nu


def fit_through_origin(features: ArrayLike, margins: ArrayLike) -> LinearFit:
    """A criterion over its limit as `weights @ x`, so its relative margin has an intercept of -1.

    Where every point is safe, or none, the weights are 0 and the intercept's sign says which.
    """
    x, y = checked(features, margins)
    flat = _plane(np.zeros(x.shape[1]))
    if (y >= 0).all():
        return replace(flat, intercept=1.0)
    fitter = _Fitter(x, y)
    fit, nu = least_nu(lambda nu, _: fitter.separate(nu), flat, achieved_nu(-np.ones(len(y)), y))
    return replace(fitter.regress(nu) or fit, nu=nu)


def _plane(weights: Floats, intercept: float = -1.0) -> LinearFit:
    return LinearFit(intercept, weights, np.zeros((0, len(weights))), 0.0)


class _Fitter:
    def __init__(self, x: Floats, y: Floats) -> None:
        import highspy

        self._x, self._y, self._points = x, y, WorkingSet(y)
        self._rows = np.zeros(0, dtype=np.intp)
        self._program = program = highspy.Highs()
        program.silent()
        # The columns are the weights, the intercept and the gap, which is maximised.
        count = x.shape[1] + 2
        program.addVars(count, np.full(count, -1.0), np.ones(count))
        program.changeColCost(count - 1, -1.0)
        # Only signs count in a separation, so any intercept below 0 can be scaled to -1.
        self._add_rows(np.zeros((1, x.shape[1])), np.array([-1.0]))

    def separate(self, nu: float) -> tuple[LinearFit, float] | None:
        """The widest gap between the unsafe points and those beyond `nu`, for bounded weights."""
        while True:
            *unscaled, intercept, gap = self._widest_gap(nu)
            if gap < REJECTION:
                return None
            weights, half = np.array(unscaled) / -intercept, gap / -intercept / 2
            predicted = self._x @ weights - 1
            if not self._points.add_violated(predicted, nu, half, half):
                return self._rejecting(weights, predicted)

    def regress(self, nu: float) -> LinearFit | None:
        """(41), on a working set that grows until no other point is on its wrong side."""
        x, y = self._x, self._y
        near = (y >= 0) & (y < nu)
        if not near.any():
            return None
        data = np.column_stack([x[near], 1 + y[near]]) / np.sqrt(near.sum())
        ridge = np.sqrt(RIDGE) * np.eye(x.shape[1], x.shape[1] + 1)
        factor = np.asarray(np.linalg.qr(np.vstack([data, ridge]), mode="r"))[: x.shape[1]]
        while True:
            rows = self._points.chosen & ~near
            sides = np.where(y[rows] < 0, -1.0, 1.0)
            least = sides + np.where(sides < 0, 1.01, 0.01) * REJECTION
            weights = _least_squares(factor[:, :-1], factor[:, -1], sides[:, None] * x[rows], least)
            if weights is None:
                return None
            predicted = x @ weights - 1
            if not self._points.add_violated(predicted, nu, REJECTION, 0.0):
                fit, achieved = self._rejecting(weights, predicted)
                return fit if achieved <= nu else None

    def _rejecting(self, weights: Floats, predicted: Floats) -> tuple[LinearFit, float]:
        """The fit and its `nu`, once whatever the solver's tolerance left is shifted away."""
        excess = max(float(predicted[self._y < 0].max()) + REJECTION, 0.0)
        return _plane(weights, -1 - excess), achieved_nu(predicted - excess, self._y)

    def _widest_gap(self, nu: float) -> list[float]:
        is_new = self._points.chosen.copy()
        is_new[self._rows] = False
        new = np.flatnonzero(is_new)
        self._add_rows(self._x[new], self._y[new])
        self._rows = np.concatenate([self._rows, new])
        y, count = self._y[self._rows], len(self._rows)
        least = np.where((y < 0) | (y >= nu), 0.0, -np.inf)
        places = np.arange(1, count + 1, dtype=np.int32)
        self._program.changeRowsBounds(count, places, least, np.full(count, np.inf))
        self._program.run()  # 0 is feasible and all is bounded. The fit is checked on the points.
        return list(self._program.getSolution().col_value)

    def _add_rows(self, x: Floats, y: Floats) -> None:
        """Each point lies on its own side of 0, by at least the gap."""
        count, ones = len(y), np.ones(len(y))
        rows = np.column_stack([np.where(y < 0, -1, 1)[:, None] * np.c_[x, ones], -ones])
        at, columns = np.nonzero(rows)
        starts = np.searchsorted(at, np.arange(count))
        entries = (len(at), starts.astype(np.int32), columns.astype(np.int32), rows[at, columns])
        self._program.addRows(count, np.zeros(count), np.full(count, np.inf), *entries)


def _least_squares(factor: Floats, target: Floats, rows: Floats, least: Floats) -> Floats | None:
    """The `w` that brings `factor @ w` nearest to `target`, with `rows @ w >= least`, if any.

    With the residual as the unknown, this is the shortest vector in a polyhedron. Its dual is a
    non-negative least-squares problem, which an active-set method solves exactly.
    """
    from scipy.optimize import nnls

    inverse = np.linalg.inv(factor)
    unconstrained = inverse @ target
    dual = np.vstack([(rows @ inverse).T, least - rows @ unconstrained])
    last = np.eye(len(dual))[-1]
    try:
        residual = dual @ nnls(dual, last)[0] - last
    except RuntimeError:  # It has run out of iterations.
        return None
    return unconstrained - inverse @ residual[:-1] / residual[-1] if residual[-1] < -1e-9 else None
