"""Rounding a node's own binaries while all else stays as it is."""

from __future__ import annotations

import math

import numpy as np

from ...program.matrices import Floats, Indices, Mask
from ..search.state import INTEGRAL
from .node_group import NodeGroup

_ROW_TOLERANCE = 1e-7


class Rounding:
    def __init__(self, group: NodeGroup, member: int) -> None:
        program, own = group.program(member), group.own_binaries
        self._own = own
        self._rows = program.rows.take(np.diff(program.rows.matrix[:, own].indptr) > 0)
        self._matrix = self._rows.matrix.toarray()
        self._columns = self._matrix[:, own].T
        in_equations = self._columns[:, self._rows.lower == self._rows.upper]
        self.is_rigid: Mask = np.count_nonzero(in_equations, axis=1) > 0
        """These cannot be rounded alone. The others often can, as a battery's direction."""
        self.is_rigid |= np.isin(own, program.cones.matrix.indices)
        self.is_rigid |= group.is_linked[own] | (program.cost[own] != 0)

    def harmlessly(self, x: Floats) -> Indices:
        """Round in place where that breaks no row, and return the binaries that stay fractions."""
        values = x[self._own]
        apart = np.flatnonzero(np.abs(values - values.round()) > INTEGRAL)
        is_left = self.is_rigid[apart]
        for place in np.flatnonzero(~is_left).tolist():
            whole, broken = self._better_side(x, apart[place])
            if broken <= _ROW_TOLERANCE:
                x[self._own[apart[place]]] = whole
            else:
                is_left[place] = True
        return apart[is_left]

    def nearest(self, x: Floats) -> tuple[Floats, Floats]:
        """Round each one, and return the point and by how much each has broken its rows.

        `x` need not have the template's added columns.
        """
        whole, broken = np.pad(x, (0, self._matrix.shape[1] - len(x))), np.zeros(len(self._own))
        for binary in np.flatnonzero(np.abs(x - x.round())[self._own] > INTEGRAL).tolist():
            whole[self._own[binary]], broken[binary] = self._better_side(whole, binary)
        return whole[: len(x)], np.where(broken > _ROW_TOLERANCE, broken, 0.0)

    def _better_side(self, x: Floats, binary: int) -> tuple[int, float]:
        """Return the whole value at which the binary's rows are broken less, and by how much."""
        value, entries, rows = x[self._own[binary]], self._columns[binary], self._rows
        sides = np.array([math.floor(value), math.ceil(value)])
        moved = self._matrix @ x + np.outer(sides - value, entries)
        broken = np.maximum(moved - rows.upper, rows.lower - moved).clip(0) @ (entries != 0)
        return int(sides[broken.argmin()]), float(broken.min())
