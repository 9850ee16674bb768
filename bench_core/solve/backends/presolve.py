"""Dropping fixed columns and the rows that they settle.

An interior-point method needs an interior, and a unit that is off leaves its output none.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...program.matrices import Cones, Floats, Mask, Program, Rows

_TOLERANCE = 1e-7
_FIXED_WIDTH = 1e-10
_REMOTE = 1e4


@dataclass(frozen=True, eq=False)
class Reduced:
    """The bounds, rows and cones on the `free` columns. The others have their value in `x`."""

    x: Floats
    free: Mask
    lower: Floats
    upper: Floats
    rows: Rows
    cones: Cones


def presolve(program: Program) -> Reduced | None:
    """None if the fixed columns alone make the program infeasible."""
    lower, upper, rows = program.lower.copy(), program.upper.copy(), program.rows
    while True:
        if (lower > upper + _TOLERANCE).any():
            return None
        free = upper - lower > _FIXED_WIDTH
        x = np.where(free, 0.0, lower)
        settled = rows.matrix @ x
        rest = Rows(rows.matrix[:, free], rows.lower - settled, rows.upper - settled)
        rest.matrix.eliminate_zeros()
        counts = np.diff(rest.matrix.indptr)
        if ((counts == 0) & ((rest.lower > _TOLERANCE) | (rest.upper < -_TOLERANCE))).any():
            return None
        columns = np.flatnonzero(free)
        done = (counts == 0) | _tighten(rest, columns, lower, upper)
        if not done.any():
            break
        rows = rows.take(~done)

    cones = program.cones
    cones = Cones(cones.matrix[:, free], cones.offset + cones.matrix @ x, cones.sizes)
    return Reduced(x, free, lower[free], upper[free], rest, cones)


def without_remote_limits(reduced: Reduced) -> Reduced:
    """Less the limits that lie far beyond the program's other figures, or itself if it has none.

    Conic solvers measure their error against the largest figure, so a limit of 1e9 that never
    binds would cost every other row its accuracy. The caller checks the point against them all.
    """
    rows, cones = reduced.rows, reduced.cones
    limits = [reduced.lower, reduced.upper, rows.lower, rows.upper]
    settled = np.abs(rows.upper[rows.lower == rows.upper])
    far = _REMOTE * max(settled.max(initial=0.0), 1.0)
    lower, upper, row_lower, row_upper = kept = [
        np.where(sign * limit > far, sign * np.inf, limit)
        for sign, limit in zip((-1, 1, -1, 1), limits, strict=True)
    ]
    is_constant = np.diff(cones.matrix.indptr)[cones.heads] == 0
    is_near = ~is_constant | (cones.offset[cones.heads] <= far)
    if is_near.all() and all(map(np.array_equal, kept, limits)):
        return reduced
    rows = Rows(rows.matrix, row_lower, row_upper)
    return replace(reduced, lower=lower, upper=upper, rows=rows, cones=cones.take(is_near))


def _tighten(rows: Rows, columns: np.ndarray, lower: Floats, upper: Floats) -> Mask:
    """Move into the bounds each row that has one column, or that pins all of its columns.

    Return those rows, and the rows that the bounds already imply.
    """
    matrix, counts = rows.matrix, np.diff(rows.matrix.indptr)
    row, column, value = (
        np.repeat(np.arange(len(rows)), counts),
        columns[matrix.indices],
        matrix.data,
    )
    at_least = np.where(value > 0, lower[column], upper[column])
    at_most = np.where(value > 0, upper[column], lower[column])
    least = np.bincount(row, value * at_least, minlength=len(rows))
    most = np.bincount(row, value * at_most, minlength=len(rows))

    single = counts == 1
    entry = single[row]
    ends = np.array([rows.lower[single], rows.upper[single]]) / value[entry]
    np.maximum.at(lower, column[entry], ends.min(axis=0))
    np.minimum.at(upper, column[entry], ends.max(axis=0))

    pinned_low = np.isfinite(least) & np.isclose(least, rows.upper, rtol=0, atol=_FIXED_WIDTH)
    pinned_high = np.isfinite(most) & np.isclose(most, rows.lower, rtol=0, atol=_FIXED_WIDTH)
    for pinned, values in ((pinned_low, at_least), (pinned_high, at_most)):
        entry = pinned[row]
        np.maximum.at(lower, column[entry], values[entry])
        np.minimum.at(upper, column[entry], values[entry])
    return single | pinned_low | pinned_high | ((least >= rows.lower) & (most <= rows.upper))
