"""What the boundary-aware fits share: the search for the least `nu`, and the error rates."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..physics.arrays import Flags, Floats

Fit = TypeVar("Fit")

REJECTION = 1e-4
"""How far below 0 a fit puts each unsafe point, so that no solver's tolerance lets one in."""
RIDGE = 1e-6
"""It keeps the weights bounded where few points lie near the boundary."""
_FIRST_POINTS = 60
_POINTS_PER_ROUND = 60
_NU_RESOLUTION = 0.02


def error_rates(predicted: ArrayLike, margins: ArrayLike) -> dict[str, float]:
    """The share of unsafe points that a fit accepts, and of safe points that it rejects."""
    accepted, safe = np.asarray(predicted) >= 0, np.asarray(margins) >= 0
    return {
        "false_safe_rate": float((accepted & ~safe).sum() / max((~safe).sum(), 1)),
        "false_unsafe_rate": float((~accepted & safe).sum() / max(safe.sum(), 1)),
    }


def checked(features: ArrayLike, margins: ArrayLike) -> tuple[Floats, Floats]:
    """Margins are capped at 1 either way: far from the limit, only their sign matters."""
    x, y = np.asarray(features, dtype=float), np.asarray(margins, dtype=float)
    if x.ndim != 2 or y.shape != x.shape[:1] or not np.isfinite(x).all() or np.isnan(y).any():
        raise ValueError("a fit needs finite features, point by feature, and a margin per point")
    return x, np.clip(y, -1.0, 1.0)


def achieved_nu(predicted: Floats, margins: Floats) -> float:
    """The least `nu` for which every point with a margin of at least `nu` is accepted."""
    rejected = margins[(predicted < 0) & (margins >= 0)]
    return float(np.nextafter(rejected.max(), np.inf)) if len(rejected) else 0.0


def least_nu(
    attempt: Callable[[float, Fit], tuple[Fit, float] | None], fit: Fit, nu: float
) -> tuple[Fit, float]:
    """Bisect from a `fit` that achieves `nu`. An attempt returns a fit and what it achieves."""
    failed = 0.0
    while nu - failed > max(_NU_RESOLUTION * nu, REJECTION):
        tried = (failed + nu) / 2
        found = attempt(tried, fit)
        if found is None or found[1] > tried:
            failed = tried
        else:
            fit, nu = found
    return fit, nu


class WorkingSet:
    """The points that a solve is told of. Few of thousands bind, so the rest join as they fail."""

    def __init__(self, margins: Floats) -> None:
        self._margins, self._unsafe = margins, margins < 0
        self.chosen: Flags = np.zeros(len(margins), dtype=bool)
        for side in (margins < 0, margins >= 0):
            nearest = np.flatnonzero(side)[np.argsort(np.abs(margins[side]), kind="stable")]
            self.chosen[nearest[:: 1 + len(nearest) // _FIRST_POINTS]] = True

    def add_violated(self, predicted: Floats, nu: float, below: float, above: float) -> bool:
        """Add the points that lie worst and are not in yet, and say whether there were any.

        An unsafe point must be `below` 0 by that much, and one beyond `nu` as far `above` it.
        """
        suspects = np.flatnonzero(np.where(self._unsafe, predicted > -below, predicted < above))
        suspects = suspects[~self.chosen[suspects]]
        margins, predicted = self._margins[suspects], predicted[suspects]
        violations = np.select([margins < 0, margins >= nu], [predicted + below, above - predicted])
        order = np.argsort(-violations, kind="stable")[:_POINTS_PER_ROUND]
        worst = suspects[order[violations[order] > 1e-8]]
        self.chosen[worst] = True
        return bool(len(worst))


def solved(objective: Any, constraints: list[Any]) -> bool:
    """Minimise with Clarabel. Callers check the result on the points themselves."""
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(objective), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver="CLARABEL")
        except cp.SolverError:
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
