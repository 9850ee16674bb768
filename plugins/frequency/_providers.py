"""What formulations ask of an event's providers."""

from collections.abc import Iterable
from typing import Any

from bench_core.physics.response import Speed
from bench_core.plugin import FrequencyEvent, Node, NotApplicable, Provider


def providers_of(node: Node, event: FrequencyEvent) -> tuple[Provider, ...]:
    """For a formulation that reads them in place of the total."""
    if node.bounds(event.pfr - sum(provider.pfr for provider in event.providers)) != (0, 0):
        raise NotApplicable("another formulation changed an event's pfr, but not its providers")
    return event.providers


def is_one_ramp(providers: Iterable[Provider]) -> bool:
    shapes = {(provider.speed.delivery_s, provider.speed.delay_s) for provider in providers}
    return len(shapes) <= 1 and not any(delay_s for _, delay_s in shapes)


def slowest_delivery_s(node: Node, event: FrequencyEvent) -> float:
    """One ramp of this length is never ahead of the true ones, unless one of them starts late."""
    for provider in event.providers:
        if provider.speed.delay_s:
            raise NotApplicable(
                f"it has one ramp that starts at once, and {provider.name!r} has a pfr_delay_s. "
                "Use frequency=exact or multi-speed"
            )
    deliveries_s = (provider.speed.delivery_s for provider in event.providers)
    return max(deliveries_s, default=node.frequency.pfr_delivery_s)


def within_droop(node: Node, provider: Provider, fall_hz: float) -> Any:
    """At most the lesser of what a governor holds and what its droop asks at this fall."""
    assert provider.speed.governor is not None
    beyond_hz = max(fall_hz - node.frequency.deadband_hz, 0.0)
    asked_mw = provider.speed.governor.gain_mw_per_hz * beyond_hz
    if asked_mw >= node.bounds(provider.pfr)[1]:
        return provider.pfr
    key = f"within_droop.{id(provider)}.{fall_hz}"
    if key not in node.shared:
        given = node.shared[key] = node.var(0, asked_mw)
        node.add(given <= provider.pfr, given <= asked_mw * provider.on)
    return node.shared[key]


def promptness(speed: Speed, t: float) -> float:
    """Roughly, the mean share that is delivered up to `t`, by its governor if it has one."""
    if speed.governor is None:
        return speed.delivered_s(t) / t
    return float(speed.governor.delivered_s(max(t - speed.governor.governor_time_s, 0.0))) / t
