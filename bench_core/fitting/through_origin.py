"""The boundary-aware linear fit with no intercept: Cui, Chu and Teng, GFL vs GFM, (39) and (41).

It is made once per node, so one linear program is kept and warm-started through the search.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..physics.arrays import Floats
from .boundary import LinearFit, LinearFitter
from .surrogate import REJECTION, achieved_nu, checked


def fit_through_origin(features: ArrayLike, margins: ArrayLike) -> LinearFit:
    """A criterion over its limit as `weights @ x`, so its relative margin has an intercept of -1.

    Where every point is safe, or none, the weights are 0 and the intercept's sign says which.
    """
    return _Fitter(*checked(features, margins)).best()


class _Fitter(LinearFitter):
    def __init__(self, x: Floats, y: Floats) -> None:
        import highspy

        super().__init__(x, y, [])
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
        while True:
            *weights, intercept, gap = self._widest_gap(nu)
            if gap < REJECTION:
                return None
            fit = LinearFit(-1.0, np.array(weights) / -intercept, np.zeros((0, len(weights))), 0.0)
            half = gap / -intercept / 2
            if not self._points.add_violated(fit.predict(self._x), nu, half, half):
                fit = self._rejecting(fit)
                return fit, achieved_nu(fit.predict(self._x), self._y)

    def _widest_gap(self, nu: float) -> list[float]:
        new = np.setdiff1d(np.flatnonzero(self._points.chosen), self._rows)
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

    def _sides(self, nu: float, below: Any, above: Any) -> list[Any]:
        return [self._intercept == -1, *super()._sides(nu, below, above)]
