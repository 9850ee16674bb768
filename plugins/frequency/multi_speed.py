"""Badesa, Teng and Strbac: a cone for each interval between delivery times, chosen by binaries."""

from itertools import pairwise
from typing import Any

from bench_core.physics.response import Speed
from bench_core.plugin import FrequencyEvent, Node

from .._citations import MULTI_SPEED
from ._providers import providers_of
from .nadir import Nadir


class MultiSpeed(Nadir):
    """The published form for several speeds, which takes no help from damping.

    In the interval in which the response `A + B t` reaches the loss, with `C + A t + B t^2 / 2`
    the energy that it has given,

        (2 H f_lim + C) 2 B >= (P - A)^2
    """

    name = "multi-speed"
    citations = (MULTI_SPEED,)
    example_run = {"system": "diesel-island", "hours": 4}

    def limit_nadir(self, node: Node, event: FrequencyEvent) -> None:
        if event.recovery:
            node.add(event.damping >= self._recovered_damping(node, event))
        providers = providers_of(node, event)
        if not providers:
            node.add(event.loss <= 0)
            return
        speeds = [provider.speed for provider in providers]
        times = sorted({t for s in speeds for t in (s.delay_s, s.delay_s + s.delivery_s)})
        intervals = [(a, b) for a, b in pairwise(times) if any(_line(s, a)[2] for s in speeds)]
        chosen = [node.binary(in_pattern=False) for _ in intervals] if intervals[1:] else [1.0]
        node.add(sum(chosen) == 1)

        for (begin, end), is_chosen in zip(intervals, chosen, strict=True):
            terms = [[x * p.pfr for x in _line(p.speed, begin)] for p in providers]
            c, a, b = map(sum, zip(*terms, strict=True))
            _at_most_if(node, is_chosen, a + b * begin - event.loss)
            _at_most_if(node, is_chosen, event.loss - a - b * end)
            energy, rest = 2 * event.inertia * event.nadir_limit_hz + c, event.loss - a
            stored = node.var(0, max(node.bounds(energy)[1], 0.0))
            short = node.var(0, max(node.bounds(rest)[1], 0.0))
            _at_most_if(node, is_chosen, stored - energy)
            _at_most_if(node, is_chosen, rest - short)
            # Both sides in MW, so that neither is lost in the other's rounding.
            node.rotated_cone(stored / end, 2 * b * end, [short])


def _line(speed: Speed, t: float) -> tuple[float, float, float]:
    """C, A and B for 1 MW, in the interval that begins at `t`."""
    delay_s, delivery_s = speed.delay_s, speed.delivery_s
    if t < delay_s:
        return 0.0, 0.0, 0.0
    if t < delay_s + delivery_s:
        return delay_s**2 / (2 * delivery_s), -delay_s / delivery_s, 1 / delivery_s
    return -(delay_s + delivery_s / 2), 1.0, 0.0


def _at_most_if(node: Node, switch: Any, excess: Any) -> None:
    node.add(excess <= max(node.bounds(excess)[1], 0.0) * (1 - switch))
