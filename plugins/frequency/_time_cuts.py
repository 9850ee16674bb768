"""One event's rows `(2 H + D c(t)) f_lim + sum(r_i E_i(t)) >= P t`, one for each time `t`.

By the nadir, damping has given `D` times the integral of the fall. The fall is concave until then,
so that is at least `D f_lim t / 2`. Once every ramp has begun its rate is convex too, and each
further second counts two thirds. That is `c(t)`.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bench_core.physics.response import Speed
from bench_core.plugin import FrequencyEvent, Node, Point

from .._arrays import Floats
from ._providers import providers_of

_FIRST_CUTS = 6


class TimeCuts:
    def __init__(self, node: Node, event: FrequencyEvent, recovered: Any) -> None:
        limits, self._event, self._providers = node.frequency, event, providers_of(node, event)
        self._speeds = tuple(provider.speed for provider in self._providers)
        delays_s = [speed.delay_s for speed in self._speeds]
        delays_s += [] if event.delayed_shed is None else [limits.shedding_delay_s]
        self._begun_s = max(delays_s, default=0.0)
        self._spans = _spans(self._speeds, self._begun_s, limits.pfr_delivery_s)
        self._earliest_s = event.nadir_limit_hz / limits.rocof_limit_hz_per_s
        self._damping, self._drag = event.damping - recovered, 0.0
        if node.bounds(self._damping)[0] < 0:
            # The fall need not be concave, so recovery is charged at the limit throughout.
            self._damping, self._drag = event.damping, recovered

    def first(self) -> list[Any]:
        """A few rows to start from. Before the first, the limit on RoCoF holds the fall."""
        event, last_s = self._event, float(self._spans.end_s[-1])
        times = np.geomspace(min(self._earliest_s, last_s / 2), last_s, _FIRST_CUTS)
        rows = [self._row(t) for t in times.tolist()]
        if self._damping is event.damping and event.recovery:
            # With negative damping, a fall that is within the limit can still run away.
            rows.append(
                event.pfr + (event.damping - self._drag) * event.nadir_limit_hz >= event.loss
            )
        return rows

    def at_nadir(self, point: Point) -> Iterator[Any]:
        """The row that `point` violates most, if any."""
        event, spans, limit_hz = self._event, self._spans, self._event.nadir_limit_hz
        inertia, loss, damping, drag = point.values(
            [event.inertia, event.loss, self._damping, self._drag]
        )
        held = point.values(provider.pfr for provider in self._providers)
        lost_mw = loss + drag * limit_hz
        # Within a span the energy still lacking is a parabola.
        short_mw = lost_mw - spans.share @ held - damping * limit_hz * spans.damping_share
        slope = spans.slope @ held
        waited_s = np.clip(short_mw / np.maximum(slope, 1e-300), 0.0, spans.end_s - spans.start_s)
        lacking = lost_mw * spans.start_s - spans.delivered_s @ held
        lacking -= limit_hz * (2 * inertia + damping * self._damped_s(spans.start_s))
        lacking += waited_s * (short_mw - slope * waited_s / 2)
        if lacking[worst := lacking.argmax()] > 0:
            yield self._row(float(spans.start_s[worst] + waited_s[worst]))

    def _row(self, t: float) -> Any:
        event = self._event
        stored = 2 * event.inertia + self._damping * float(self._damped_s(t)) - self._drag * t
        given = sum(p.speed.delivered_s(t) * p.pfr for p in self._providers)
        return stored * event.nadir_limit_hz + given >= event.loss * t

    def _damped_s(self, t: Any) -> Any:
        return t / 2 + np.maximum(t - self._begun_s, 0.0) / 6


class _Spans(NamedTuple):
    """Between the times at which a ramp begins or ends. Matrices are span by provider."""

    start_s: Floats
    end_s: Floats
    share: Floats
    slope: Floats
    delivered_s: Floats
    damping_share: Floats


@lru_cache(maxsize=256)
def _spans(speeds: tuple[Speed, ...], begun_s: float, usual_s: float) -> _Spans:
    delay_s, delivery_s = np.reshape([(s.delay_s, s.delivery_s) for s in speeds], (-1, 2)).T
    times = np.unique([0.0, begun_s, *delay_s, *(delay_s + delivery_s if speeds else [usual_s])])
    shares, start_s = np.clip((times[:, None] - delay_s) / delivery_s, 0, 1), times[:-1]
    delivered_s = np.array([[speed.delivered_s(t) for speed in speeds] for t in start_s])
    slope = np.diff(shares, axis=0) / np.diff(times)[:, None]
    damping_share = np.where(start_s < begun_s, 1 / 2, 2 / 3)
    return _Spans(start_s, times[1:], shares[:-1], slope, delivered_s, damping_share)
