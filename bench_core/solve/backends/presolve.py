"""Dropping fixed columns and the rows that they settle.

An interior-point method needs an interior, and a unit that is off leaves its output none.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...program.matrices import Cones, Entries, Floats, Indices, Mask, Program, Rows

_TOLERANCE = 1e-7
_FIXED_WIDTH = 1e-10
_REMOTE = 1e4


class _Moved(NamedTuple):
    """Rows whose upper (`side` 1) or lower (-1) limit became bounds on the columns then `free`."""

    rows: Mask
    side: int
    free: Mask


@dataclass(frozen=True, eq=False)
class Reduced:
    """The bounds, rows and cones on the `free` columns. The others have their value in `x`."""

    x: Floats
    free: Mask
    lower: Floats
    upper: Floats
    rows: Rows
    cones: Cones
    kept: Mask
    """This marks the program's rows that are left."""
    moved: list[_Moved]
    kept_entries: Mask
    """This marks the entries of the program's cones that are left."""

    def restore_duals(self, matrix: sparse.csr_array, of_rows: Floats, reduced: Floats) -> None:
        """Move what presses on a bound that came from a row of `matrix` to that row's dual."""
        starts = matrix.indptr.tolist()
        for rows, side, free in reversed(self.moved):
            for row in np.flatnonzero(rows).tolist():
                stored = slice(starts[row], starts[row + 1])
                columns, values = matrix.indices[stored], side * matrix.data[stored]
                bounded = free[columns] & (values != 0)
                if (dual := (reduced[columns[bounded]] / values[bounded]).min(initial=0.0)) < 0:
                    of_rows[row] += side * dual
                    reduced[columns] -= dual * values


def presolve(program: Program) -> Reduced | None:
    """Return None if the fixed columns alone make the program infeasible."""
    lower, upper, rows = program.lower.copy(), program.upper.copy(), program.rows
    entries, kept, moved = Entries.of(rows.matrix), np.ones(len(rows), dtype=bool), list[_Moved]()
    while True:
        if (lower > upper + _TOLERANCE).any():
            return None
        free = upper - lower > _FIXED_WIDTH
        x = np.where(free, 0.0, lower)
        settled = rows.matrix @ x
        limits = rows.lower - settled, rows.upper - settled
        entries = entries.take(kept[entries.rows] & free[entries.columns] & (entries.values != 0))
        counts = np.bincount(entries.rows, minlength=len(rows))
        if (kept & (counts == 0) & ((limits[0] > _TOLERANCE) | (limits[1] < -_TOLERANCE))).any():
            return None
        done = kept & ((counts == 0) | _tighten(entries, counts, limits, lower, upper, moved))
        if not done.any():
            break
        kept &= ~done

    rest = Rows(_packed(entries, kept, free), limits[0][kept], limits[1][kept])
    cones, in_cones = program.cones, Entries.of(program.cones.matrix)
    every = np.ones(len(cones.offset), dtype=bool)
    matrix = _packed(in_cones.take(free[in_cones.columns]), every, free)
    cones = Cones(matrix, cones.offset + cones.matrix @ x, cones.sizes)
    return Reduced(x, free, lower[free], upper[free], rest, cones, kept, moved, every)


def _packed(entries: Entries, rows: Mask, columns: Mask) -> sparse.csr_array:
    """Build the matrix of these rows and columns, in which all the entries lie."""
    starts = np.append(0, np.bincount(entries.rows, minlength=len(rows))[rows].cumsum())
    places = (columns.cumsum() - 1)[entries.columns]
    return sparse.csr_array((entries.values, places, starts), (len(starts) - 1, int(columns.sum())))


def without_remote_limits(reduced: Reduced) -> Reduced:
    """Drop the limits that lie far beyond the program's other figures, if there are any.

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
    return replace(
        reduced,
        lower=lower,
        upper=upper,
        rows=rows,
        cones=cones.take(is_near),
        kept_entries=is_near[cones.owners],
    )


def _tighten(
    entries: Entries,
    counts: Indices,
    limits: tuple[Floats, Floats],
    lower: Floats,
    upper: Floats,
    moved: list[_Moved],
) -> Mask:
    """Move into the bounds each row that has one column, or that pins all of its columns.

    Return those rows, and the rows that the bounds already imply.
    """
    (row, column, value), (row_lower, row_upper) = entries, limits
    free = upper - lower > _FIXED_WIDTH
    at_least = np.where(value > 0, lower[column], upper[column])
    at_most = np.where(value > 0, upper[column], lower[column])
    least = np.bincount(row, value * at_least, minlength=len(counts))
    most = np.bincount(row, value * at_most, minlength=len(counts))

    single = counts == 1
    _, alone, factor = entries.take(single[row])
    ends = np.array([row_lower[single], row_upper[single]]) / factor
    np.maximum.at(lower, alone, ends.min(axis=0))
    np.minimum.at(upper, alone, ends.max(axis=0))

    done = single | ((least >= row_lower) & (most <= row_upper))
    for side, reach, limit, at in ((1, least, row_upper, at_least), (-1, most, row_lower, at_most)):
        pinned = (counts > 0) & (reach >= limit - _FIXED_WIDTH) & (reach <= limit + _FIXED_WIDTH)
        pinned &= np.isfinite(reach)
        entry = pinned[row]
        np.maximum.at(lower, column[entry], at[entry])
        np.minimum.at(upper, column[entry], at[entry])
        moved.append(_Moved(pinned & ~single, side, free))
        done |= pinned
    for side, end in zip((-1, 1), ends, strict=True):
        binds = single.copy()
        binds[single] = np.where(
            side * factor > 0,
            end <= upper[alone] + _FIXED_WIDTH,
            end >= lower[alone] - _FIXED_WIDTH,
        ) & np.isfinite(end)
        moved.append(_Moved(binds, side, free))
    return np.asarray(done)
