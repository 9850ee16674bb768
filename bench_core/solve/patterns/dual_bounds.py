"""Bounds on every pattern of every like node, from the duals of one solve.

They rest on weak duality alone. Any duals give a true bound, and those of a node with similar
numbers give a close one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...program.matrices import Floats, Mask
from .node_group import Alike, differing

# A solver may leave a dual this far on the side that has no limit.
_DUST, _RAY_DUST = 1e-7, 1e-11
_RAY_TOLERANCE = 1e-6


class Proof(NamedTuple):
    """One node's cost is at least `columns @ x + rows @ (matrix @ x) + constant`.

    The cuts and cones behind it enter through `columns` and `constant`.
    """

    columns: Floats
    rows: Floats
    constant: float
    is_common: bool
    """Whether all of those cuts hold at every node."""
    is_ray: bool = False
    """Whether it bounds a cost of 0, so that a bound above that proves infeasibility."""


class DualBounds:
    """`costs` has a row per node and a column per pattern. Those that are `is_exact` stay."""

    def __init__(self, alike: Alike, patterns: Floats, allowed: Mask) -> None:
        self.patterns, self._alike = patterns, alike
        self.costs, self.is_exact = np.where(allowed, -np.inf, np.inf), ~allowed
        lower = np.hstack([alike.lower, alike.row_lower])
        upper = np.hstack([alike.upper, alike.row_upper])
        lower[:, alike.binaries] = upper[:, alike.binaries] = 0.0
        self._no_lower, self._no_upper = np.isinf(lower), np.isinf(upper)
        self._lower = np.where(self._no_lower, 0.0, lower)
        self._upper = np.where(self._no_upper, 0.0, upper)

        columns, varying = alike.template.rows.matrix.indices, differing(alike.coefficients)
        varying = varying[np.argsort(columns[varying], kind="stable")]
        self._coefficients, self._rows = alike.coefficients[:, varying], alike.entry_rows[varying]
        self._columns, self._column_starts = np.unique(columns[varying], return_index=True)

    def learn(self, member: int, proof: Proof) -> None:
        """From a solve of the node `member`."""
        nodes = slice(None) if proof.is_common else slice(member, member + 1)
        slopes = self._slopes(member, proof, nodes)
        dust, constant = _RAY_DUST if proof.is_ray else _DUST, proof.constant
        terms = slopes * np.where(slopes > 0, self._lower[nodes], self._upper[nodes])
        endless = (slopes > dust) & self._no_lower[nodes] | (slopes < -dust) & self._no_upper[nodes]
        least = np.where(endless.any(axis=1), -np.inf, terms.sum(axis=1) + constant)
        bounds = least[:, None] + slopes[:, self._alike.binaries] @ self.patterns.T
        costs, is_exact = self.costs[nodes], self.is_exact[nodes]
        if proof.is_ray:
            size = np.abs(terms).max(axis=1, initial=max(abs(constant), 1.0), keepdims=True)
            ruled_out = (bounds > _RAY_TOLERANCE * size) & ~is_exact
            costs[ruled_out], is_exact[ruled_out] = np.inf, True
        else:
            np.maximum(costs, bounds, out=costs, where=~is_exact)

    def _slopes(self, member: int, proof: Proof, nodes: slice) -> Floats:
        """By node, the reduced costs that its own numbers give, and then the rows' duals."""
        cost = self._alike.cost[nodes]
        slopes = np.empty(self._lower[nodes].shape)
        slopes[:] = np.concatenate([proof.columns, proof.rows])
        if not proof.is_ray:
            slopes[:, : cost.shape[1]] += cost - self._alike.cost[member]
        moved = (self._coefficients[nodes] - self._coefficients[member]) * proof.rows[self._rows]
        slopes[:, self._columns] -= np.add.reduceat(moved, self._column_starts, axis=1)
        return slopes
