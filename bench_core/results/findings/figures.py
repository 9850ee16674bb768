"""Working out a finding's figure and its interval, over some of the starts."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...study.findings import RATIOS, Finding, Point
from ..comparing.allowance import ROUNDING
from ..comparing.pooling import Interval
from .cases import Selection

_Sweep = dict[Point, Interval]


class Figure(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    optima: tuple[tuple[Point, bool], ...] = ()
    """The optimum, then what the bounds leave in the running, each with whether it is interior."""

    @property
    def is_known(self) -> bool:
        """On a grid there are only the optima."""
        return bool(self.optima) or not math.isnan(self.low)


def work_out(finding: Finding, selection: Selection, starts: Sequence[str]) -> Figure:
    """At the price of stored energy, with an interval that also holds its lowest and highest."""
    each = [_at_price(finding, selection, starts, price) for price in range(selection.prices)]
    if not all(figure.is_known for figure in each):
        return Figure()
    return Figure(
        each[0].value,
        min(figure.low for figure in each),
        max(figure.high for figure in each),
        tuple(dict.fromkeys(optimum for figure in each for optimum in figure.optima)),
    )


def _at_price(finding: Finding, selection: Selection, starts: Sequence[str], price: int) -> Figure:
    is_worst_when_least = any(side[0].pooling == "least" for side in selection.sides)
    is_largest = finding.figure == "onset" or (
        finding.figure == "value" and not is_worst_when_least
    )
    sides: list[_Sweep] = []
    for side in selection.sides:
        at: dict[Point, list[Interval]] = {}
        for series in side:
            at.setdefault(series.point, []).append(series.over(starts, price))
        if any(_has_nan(each) for each in at.values()):
            return Figure()
        sides.append({p: _extreme(at[p], max if is_largest else min) for p in sorted(at)})
    if not sides or (finding.axes and () in sides[0]):
        return Figure()
    if finding.figure == "value":
        return Figure(*sides[0][()])
    if finding.figure in RATIOS:
        saving = _saving(sides[0][()], sides[1][()])
        return Figure(*(saving if finding.figure == "saving" else _negated(saving)))
    return _along_sweep(finding, *sides)


def _along_sweep(finding: Finding, of: _Sweep, against: _Sweep | None = None) -> Figure:
    sweep = of if against is None else _difference(of, against)
    if not sweep or _has_nan(sweep.values()):
        return Figure()
    if finding.figure == "onset":
        return _onset({point[0]: figure.value for point, figure in sweep.items()})
    if finding.figure == "crossover":
        return _crossover({point[0]: figure for point, figure in sweep.items()})
    if finding.figure == "peak" or against is not None:
        sweep = {point: _negated(figure) for point, figure in sweep.items()}
    return _least(sweep, ends_are_limits=finding.ends_are_limits)


def _has_nan(figures: Iterable[Interval]) -> bool:
    return any(math.isnan(x) for figure in figures for x in figure)


def _extreme(figures: Sequence[Interval], pick: Callable[[Sequence[float]], float]) -> Interval:
    return Interval(*map(pick, zip(*figures, strict=True)))


def _negated(figure: Interval) -> Interval:
    return Interval(0.0 - figure.value, 0.0 - figure.high, 0.0 - figure.low)


def _saving(of: Interval, against: Interval) -> Interval:
    if of.low == against.low == math.inf or against.high <= ROUNDING:
        return Interval(math.nan, math.nan, math.nan)
    least = np.maximum([of.low, against.low], 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.array([of.value, of.high, least[0]]) / [against.value, least[1], against.high]
    value, low, high = (100 * (1 - ratios)).tolist()
    return Interval(
        value, -math.inf if math.isnan(low) else low, 100.0 if math.isnan(high) else high
    )


def _difference(of: _Sweep, against: _Sweep) -> _Sweep:
    """A point at which both sides are infeasible says nothing, and is no part of the sweep."""
    if len(against) == 1:
        against = dict.fromkeys(of, *against.values())
    if against.keys() != of.keys():
        return {}
    pairs = {point: (a, against[point]) for point, a in of.items()}
    return {
        point: Interval(a.value - b.value, a.low - b.high, a.high - b.low)
        for point, (a, b) in pairs.items()
        if min(a.low, b.low) < math.inf
    }


def _just_after(point: float) -> float:
    return math.nextafter(point, math.inf) if point > -math.inf else point


def _onset(values: dict[float, float]) -> Figure:
    """The first point of the sweep above zero. It began somewhere after the point before."""
    first = min((x for x, value in values.items() if value > 0), default=math.inf)
    return Figure(
        first, _just_after(max((x for x in values if x < first), default=-math.inf)), first
    )


def _crossover(differences: dict[float, Interval]) -> Figure:
    """The point from which the difference stays above zero, as found and as the bounds allow."""
    found, possibly, surely = (
        max((x for x, figure in differences.items() if figure[end] <= 0), default=-math.inf)
        for end in range(3)
    )
    value, high = (
        min((x for x in differences if x > last), default=math.inf) for last in (found, possibly)
    )
    return Figure(value, _just_after(surely), high)


def _least(sweep: _Sweep, *, ends_are_limits: bool) -> Figure:
    """Where the value is least, and the span of the points that the bounds leave in the running."""
    if min(figure.low for figure in sweep.values()) == math.inf:
        return Figure()
    ceiling = min(figure.high for figure in sweep.values())
    rivals = sorted((p for p in sweep if sweep[p].low <= ceiling), key=lambda p: sweep[p].value)
    ends = [(min(values), max(values)) for values in zip(*sweep, strict=True)]
    optima = tuple(
        (point, all(x not in own for x, own in zip(point, ends, strict=True))) for point in rivals
    )
    if len(ends) > 1:
        return Figure(optima=optima)
    (low,), (high,), (first, last) = min(rivals), max(rivals), ends[0]
    if not ends_are_limits:
        low, high = -math.inf if low == first else low, math.inf if high == last else high
    return Figure(rivals[0][0], low, high, optima)
