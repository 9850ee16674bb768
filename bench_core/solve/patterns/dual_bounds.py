"""Bounds on the cost of every pattern, from the duals of one solve.

They rest on weak duality alone. Any duals give a true bound, and those of a node with similar
numbers give a close one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...program.cuts import Support
from ...program.matrices import Cut, Floats, Indices, Mask
from ..search.relaxation import Relaxation
from .node_group import NodeGroup, differing

# A solver may leave a dual this far on the side that has no limit.
_DUAL_TOLERANCE, _RAY_DUAL_TOLERANCE = 1e-7, 1e-11
_RAY_TOLERANCE = 1e-6


class Box(NamedTuple):
    """Limits on a node's own binaries."""

    lower: Floats
    upper: Floats

    def split(self, binary: int, value: float, *, is_up: bool) -> Box:
        lower, upper = self.lower.copy(), self.upper.copy()
        if is_up:
            lower[binary] = np.ceil(value)
        else:
            upper[binary] = np.floor(value)
        return Box(lower, upper)


class Certificate(NamedTuple):
    """It shows that a node's cost is at least `columns @ x + rows @ (matrix @ x) + constant`.

    The cuts and cones behind it enter through `columns` and `constant`.
    """

    columns: Floats
    rows: Floats
    constant: float
    cuts: Indices
    """These are the cuts that it rests on."""
    is_ray: bool = False
    """A ray bounds a cost of 0, so a bound above that proves infeasibility."""


def certificate_of(relaxation: Relaxation) -> Certificate | None:
    """Read the duals of the LP's last solve. An infeasible solve may have left none."""
    lp, count = relaxation.lp, len(relaxation.program.rows)
    is_ray = lp.objective == np.inf
    if (duals := lp.dual_ray() if is_ray else (lp.row_duals, lp.reduced_costs)) is None:
        return None
    of_rows, of_cuts = duals[0][:count], duals[0][count:]
    used = of_cuts.nonzero()[0]
    constant = sum(of_cuts[cut] * relaxation.cuts[cut].upper for cut in used.tolist())
    return Certificate(duals[1], of_rows, constant, used, is_ray)


def raise_entries(costs: Floats, is_exact: Mask, bounds: Floats | float) -> None:
    """Raise the entries that are not exact to the bounds, in place. An infinite one is exact."""
    np.maximum(costs, bounds, out=costs, where=~is_exact)
    is_exact |= costs == np.inf


class GroupBounds:
    """It holds the tables of a group: `costs` has a row per node and a column per pattern."""

    def __init__(self, group: NodeGroup, patterns: Floats, allowed: Mask) -> None:
        self._group, self.patterns = group, patterns
        self.costs, self.is_exact = np.where(allowed, -np.inf, np.inf), ~allowed
        self.objectives = group.cost.copy()
        """These are the nodes' costs, with any prices on their links."""

        lower = np.hstack([group.lower, group.row_lower])
        upper = np.hstack([group.upper, group.row_upper])
        is_binary = np.isin(np.arange(lower.shape[1]), group.binaries)
        self._no_lower, self._no_upper = np.isinf(lower), np.isinf(upper)
        self._lower = np.where(self._no_lower | is_binary, 0.0, lower)
        self._upper = np.where(self._no_upper | is_binary, 0.0, upper)

        columns, varying = group.template.rows.matrix.indices, differing(group.coefficients)
        varying = varying[np.argsort(columns[varying], kind="stable")]
        self._coefficients, self._rows = group.coefficients[:, varying], group.entry_rows[varying]
        self._columns, self._column_starts = np.unique(columns[varying], return_index=True)

    def apply(self, member: int, certificate: Certificate, cuts: Sequence[Cut]) -> None:
        """Raise the entries after a solve of one member that had these cuts."""
        nodes = self._reach(member, certificate, cuts)
        bounds = self._by_pattern(member, certificate, nodes, None)
        raise_entries(self.costs[nodes], self.is_exact[nodes], bounds)

    def within(
        self, box: Box, member: int, certificate: Certificate, cuts: Sequence[Cut]
    ) -> Floats:
        """Return a bound on each entry that holds while the own binaries keep to the box."""
        nodes, bounds = self._reach(member, certificate, cuts), np.full(self.costs.shape, -np.inf)
        bounds[nodes] = self._by_pattern(member, certificate, nodes, box)
        return bounds

    def reprice(self, member: int, objective: Floats) -> None:
        """Change a node's objective. Its entries fall by the most that the change could gain."""
        group, costs, is_exact = self._group, self.costs[member], self.is_exact[member]
        change = objective - self.objectives[member]
        self.objectives[member] = objective
        costs += self.patterns @ change[group.binaries]
        change[group.binaries] = 0.0
        if (moved := change != 0).any():
            is_exact[:] = costs == np.inf
            limits = np.where(change > 0, group.lower[member], group.upper[member])
            costs[~is_exact] += change[moved] @ limits[moved]

    def _reach(self, member: int, certificate: Certificate, cuts: Sequence[Cut]) -> slice:
        """A plugin's cut holds at its own node alone, and so does a certificate that uses one."""
        is_shared = all(isinstance(cuts[used], Support) for used in certificate.cuts.tolist())
        return slice(None) if is_shared else slice(member, member + 1)

    def _by_pattern(
        self, member: int, certificate: Certificate, nodes: slice, box: Box | None
    ) -> Floats:
        slopes, own = self._slopes(member, certificate, nodes), self._group.own_binaries
        tolerance = _RAY_DUAL_TOLERANCE if certificate.is_ray else _DUAL_TOLERANCE
        terms = slopes * np.where(slopes > 0, self._lower[nodes], self._upper[nodes])
        if box is not None:
            ends = np.where(slopes[:, own] > 0, box.lower, box.upper)
            terms[:, own] = np.maximum(terms[:, own], slopes[:, own] * ends)
        is_unbounded = (slopes > tolerance) & self._no_lower[nodes]
        is_unbounded |= (slopes < -tolerance) & self._no_upper[nodes]
        constant = certificate.constant
        least = np.where(is_unbounded.any(axis=1), -np.inf, terms.sum(axis=1) + constant)
        bounds = least[:, None] + slopes[:, self._group.binaries] @ self.patterns.T
        if not certificate.is_ray:
            return bounds
        size = np.abs(terms).max(axis=1, initial=max(abs(constant), 1.0), keepdims=True)
        return np.where(bounds > _RAY_TOLERANCE * size, np.inf, -np.inf)

    def _slopes(self, member: int, certificate: Certificate, nodes: slice) -> Floats:
        """Return by node the reduced costs that its own numbers give, then the rows' duals."""
        cost = self.objectives[nodes]
        slopes = np.empty(self._lower[nodes].shape)
        slopes[:] = np.concatenate([certificate.columns, certificate.rows])
        if not certificate.is_ray:
            slopes[:, : cost.shape[1]] += cost - self.objectives[member]
        moved = self._coefficients[nodes] - self._coefficients[member]
        moved *= certificate.rows[self._rows]
        slopes[:, self._columns] -= np.add.reduceat(moved, self._column_starts, axis=1)
        return slopes
