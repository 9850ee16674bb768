"""Mixed-integer rounding cuts: what a row says once machines must be whole.

The relaxation meets a limit with 0.9 of a large machine. Written in statuses, the limit is a
knapsack, and rounding it demands the whole machine or enough small ones.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...program.matrices import Cut, Entries, Floats, Indices, Program, Rows

_LEAST_FRACTION = 1e-3
_LEAST_DEPTH = 1e-3
_SAFETY = 1e-9
_MOST_DIVISORS = 24
_LARGEST_RATIO = 1e4


class Rounder:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._binary = program.integer & (program.lower == 0) & (program.upper == 1)
        self._switch = np.zeros(program.width, np.intp)
        self._when_on = np.full(program.width, np.inf)
        """Where this is finite, it is a variable upper bound: `column <= when_on * switch`."""
        self._find_switches()

    @property
    def sizes(self) -> Floats:
        """A binary's size is the most that it switches on."""
        sizes, held = np.zeros(self._program.width), np.isfinite(self._when_on)
        np.maximum.at(sizes, self._switch[held], self._when_on[held])
        return sizes

    def cuts(self, rows: Rows, x: Floats) -> list[Cut]:
        """For each side of a row, return the deepest rounding that `x` violates."""
        matrix, found = rows.matrix, []
        is_fraction = self._binary & (np.abs(x - x.round()) > _LEAST_FRACTION)
        is_fraction |= is_fraction[self._switch] & np.isfinite(self._when_on)
        for row in np.flatnonzero(abs(matrix) @ is_fraction.astype(float)).tolist():
            stored = slice(*matrix.indptr[row : row + 2])
            columns, values = matrix.indices[stored].astype(np.intp), matrix.data[stored]
            for sign, side in ((1.0, rows.upper[row]), (-1.0, rows.lower[row])):
                if np.isfinite(side):
                    found.append(self._round(columns, sign * values, sign * side, x))
        return [cut for cut in found if cut is not None]

    def _find_switches(self) -> None:
        """Read the variable upper bounds off rows such as `output + response <= span * on`."""
        program = self._program
        row, column, value = Entries.of(program.rows.matrix)
        is_switch = self._binary[column] & (value < 0)
        is_held = (value >= 0) & (program.lower[column] >= 0)

        def count(entries: NDArray[Any]) -> Floats:
            return np.bincount(row, entries, len(program.rows)).astype(float)

        fits = (count(is_switch) == 1) & (count(~is_switch & ~is_held) == 0)
        fits &= program.rows.upper <= 0
        held = np.flatnonzero(fits[row] & (value > 0) & ~program.integer[column])
        most = count(-value * is_switch)[row[held]] / value[held]
        order = np.argsort(-most, kind="stable")  # So the tightest is written last.
        self._switch[column[held[order]]] = count(column * is_switch)[row[held[order]]]
        self._when_on[column[held[order]]] = most[order]

    def _round(self, columns: Indices, values: Floats, upper: float, x: Floats) -> Cut | None:
        is_binary = self._binary[columns]
        others, slopes = columns[~is_binary], values[~is_binary]
        constant, per_switch, direction = self._nearest_limits(others, slopes, x)
        if not np.isfinite(constant).all():
            return None
        switches = self._switch[others]
        distance = direction * (x[others] - constant - per_switch * x[switches])
        # A distance that only makes the row harder to meet is left out.
        easing = np.minimum(slopes * direction, 0.0)
        binaries, weights = _summed(
            (columns[is_binary], values[is_binary]), (switches, slopes * per_switch)
        )
        best = _deepest(weights, x[binaries], upper - slopes @ constant, easing @ distance)
        if best is None:
            return None
        rounded, limit, factor = best
        kept = factor * easing * direction
        used, terms = _summed((binaries, rounded), (others, kept), (switches, -kept * per_switch))
        limit += kept @ constant
        return Cut(used.tolist(), terms.tolist(), limit + _SAFETY * (1 + abs(limit)))

    def _nearest_limits(
        self, columns: Indices, slopes: Floats, x: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Write each column as `constant + per_switch * switch + direction * distance`."""
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        has_switch = np.isfinite(self._when_on[columns])
        when_on = np.where(has_switch, self._when_on[columns], 0.0)
        switched = when_on * x[self._switch[columns]]
        has_switch &= switched <= upper
        above, below = x[columns] - lower, np.where(has_switch, switched, upper) - x[columns]
        at_top = np.where(slopes < 0, below <= above + _SAFETY, below < above - _SAFETY)
        constant = np.where(at_top, np.where(has_switch, 0.0, upper), lower)
        return (
            constant,
            when_on * (at_top & has_switch),
            np.where(at_top, -1.0, 1.0) * (lower < upper),
        )


def _summed(*terms: tuple[Indices, Floats]) -> tuple[Indices, Floats]:
    columns, places = np.unique(np.concatenate([own for own, _ in terms]), return_inverse=True)
    sums = np.bincount(places, np.concatenate([values for _, values in terms])).astype(float)
    return columns[sums != 0], sums[sums != 0]


def _deepest(
    weights: Floats, at: Floats, upper: float, eased: float
) -> tuple[Floats, float, float] | None:
    """Round `weights @ binaries + easing <= upper`, where `easing <= 0` is now at `eased`.

    Return the new weights and limit, and the factor on `easing`.
    """
    sizes = np.abs(weights)
    usable = sizes > sizes.max(initial=0.0) / _LARGEST_RATIO
    own = np.unique(sizes[usable & (np.abs(at - at.round()) > _LEAST_FRACTION)])[::-1]
    if not len(own := own[: _MOST_DIVISORS // 4]):
        return None
    divisors = np.concatenate([own, own / 2, own / 3, np.unique(sizes[usable])[::-1]])
    divisors = divisors[:_MOST_DIVISORS]
    best, depth = None, _LEAST_DEPTH
    for counts_as_on in (0.5, _LEAST_FRACTION, 1 - _LEAST_FRACTION):
        flipped = at > counts_as_on
        signs = np.where(flipped, -1.0, 1.0)
        wholes, parts = np.divmod(signs * weights / divisors[:, None], 1)
        side, part = np.divmod((upper - weights @ flipped) / divisors, 1)
        rest = np.maximum(1 - part, _LEAST_FRACTION)
        rounded = wholes + np.maximum(parts - part[:, None], 0.0) / rest[:, None]
        excess = rounded @ (flipped + signs * at) + eased / (divisors * rest) - side
        depths = excess / np.maximum(np.linalg.norm(rounded, axis=1), _SAFETY)
        depths[np.minimum(part, 1 - part) <= _LEAST_FRACTION] = 0.0
        if depths[row := int(depths.argmax())] > depth:
            limit, factor = side[row] - rounded[row] @ flipped, 1 / (divisors * rest)[row]
            best, depth = (signs * rounded[row], float(limit), float(factor)), depths[row]
    return best
