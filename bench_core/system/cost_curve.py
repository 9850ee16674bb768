"""Piecewise-linear costs, whose published figures are rounded."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

Point = tuple[float, float]
"""MW, and cost per hour."""

# Figures worked out from rounded ones, such as heat rates, show more digits than they have.
_HIDDEN_ROUNDING = 1e-4
_FLOAT_NOISE = 1e-12
# With fewer, as in 50, 100 and 200, figures were chosen and not rounded.
_LEAST_ROUNDED_DIGITS = 3


def usable_curve(points: Sequence[Point], low_mw: float, high_mw: float) -> tuple[Point, ...]:
    """A convex curve from `low_mw` to `high_mw`, or ValueError if rounding cannot excuse it."""
    if any(b[0] <= a[0] for a, b in pairwise(points)):
        raise ValueError("must rise in MW")
    first, *_, last = _rounding([mw for mw, _ in points]) * 2
    least = _HIDDEN_ROUNDING * max(abs(low_mw), abs(high_mw))
    if points[0][0] > low_mw + max(first, least) or points[-1][0] < high_mw - max(last, least):
        raise ValueError(f"must reach from p_min_mw ({low_mw:g}) to p_max_mw ({high_mw:g})")
    return spanning(convex(points), low_mw, high_mw)


def convex(points: Sequence[Point]) -> list[Point]:
    """Without the points that rounding lifted above the lower hull. ValueError for any other."""
    mw_error, cost_error = (_rounding(axis) for axis in zip(*points, strict=True))
    noise = _FLOAT_NOISE * max(abs(cost) for _, cost in points)
    lifted = set()
    for left, right in pairwise(points.index(corner) for corner in lower_hull(points)):
        a, b = points[left], points[right]
        slope, width = abs(b[1] - a[1]) / (b[0] - a[0]), b[0] - a[0]
        error = {i: cost_error[i] + slope * mw_error[i] for i in range(left, right + 1)}
        heights = {i: points[i][1] - on_line(a, b, points[i][0]) for i in range(left + 1, right)}
        for index in sorted(heights, key=lambda i: -heights[i]):
            mw, cost = points[index]
            along = (mw - a[0]) / width
            shown = error[index] + (1 - along) * error[left] + along * error[right]
            # What a slope that falls by this share at each point of the stretch would lift it by.
            hidden = _HIDDEN_ROUNDING * len(heights) * slope * width * along * (1 - along)
            if heights[index] > max(shown - noise, hidden + noise):
                raise ValueError(
                    f"is not convex: point {index + 1} ({mw:g} MW, {cost:g} per hour) is "
                    f"{heights[index]:.3g} above the line from point {left + 1} to point "
                    f"{right + 1}, which rounding does not explain; lower or remove it"
                )
            if heights[index] > noise:
                lifted.add(index)
    return [point for index, point in enumerate(points) if index not in lifted]


def lower_hull(points: Sequence[Point]) -> tuple[Point, ...]:
    hull: list[Point] = []
    for mw, cost in sorted(points):
        if hull and hull[-1][0] == mw:
            continue
        while len(hull) > 1:
            (mw_a, cost_a), (mw_b, cost_b) = hull[-2:]
            if (cost_b - cost_a) * (mw - mw_b) <= (cost - cost_b) * (mw_b - mw_a):
                break
            hull.pop()
        hull.append((mw, cost))
    return tuple(hull)


def spanning(points: Sequence[Point], low_mw: float, high_mw: float) -> tuple[Point, ...]:
    """The curve with its end segments extended to the limits."""
    if len(points) == 1:
        return tuple(points)
    first, *inner, last = points
    if low_mw < first[0]:
        first = (low_mw, on_line(points[0], points[1], low_mw))
    if high_mw > last[0]:
        last = (high_mw, on_line(points[-2], points[-1], high_mw))
    return (first, *inner, last)


def on_line(a: Point, b: Point, x: float) -> float:
    return a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0])


def _rounding(values: Sequence[float]) -> list[float]:
    """Half a unit of each figure's last digit, whichever power of ten its unit is.

    Trailing zeros are lost, so all are taken to have as many decimals, or else as many
    significant digits, as the figure that shows most.
    """
    figures = [Decimal(f"{value:.12g}").normalize() for value in values]
    places = [int(figure.as_tuple().exponent) for figure in figures]
    lengths = [len(figure.as_tuple().digits) for figure in figures]
    finest = min((place for place, value in zip(places, values, strict=True) if value), default=0)
    if max(map(abs, figures)).adjusted() - finest + 1 < _LEAST_ROUNDED_DIGITS:
        return [0.0] * len(values)
    digits = max(*lengths, _LEAST_ROUNDED_DIGITS)
    return [
        10.0 ** max(finest, figure.adjusted() - digits + 1 if figure else finest) / 2
        for figure in figures
    ]
