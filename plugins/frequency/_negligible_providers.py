"""Providers too small to matter, whose speed must not set the ramp of all the rest.

To leave their response uncounted is safe, and costs no more than that response is worth.
"""

from collections.abc import Callable
from dataclasses import replace

from bench_core.plugin import FrequencyEvent, Node, Provider

from .._negligible import negligible_among

_NEGLIGIBLE = "frequency.negligible"


def negligible_providers(node: Node) -> set[str]:
    if _NEGLIGIBLE not in node.shared:
        held = {one.name: one.pfr for event in node.events for one in event.providers}
        sizes_mw = {name: node.bounds(pfr)[1] for name, pfr in held.items()}
        loss_mw = max(node.bounds(event.initial_loss)[1] for event in node.events)
        node.shared[_NEGLIGIBLE] = negligible_among(sizes_mw, loss_mw)
    return set(node.shared[_NEGLIGIBLE])


def main_providers(node: Node, event: FrequencyEvent) -> list[Provider]:
    negligible = negligible_providers(node)
    return [provider for provider in event.providers if provider.name not in negligible]


def without_late(node: Node, event: FrequencyEvent) -> FrequencyEvent:
    """Less the negligible providers that start after all others."""
    return _without_beyond(node, event, lambda provider: provider.speed.delay_s)


def without_late_or_slow(node: Node, event: FrequencyEvent) -> FrequencyEvent:
    """Less also those that take longer than all others."""
    event = without_late(node, event)
    return _without_beyond(node, event, lambda provider: provider.speed.delivery_s)


def _without_beyond(
    node: Node, event: FrequencyEvent, seconds: Callable[[Provider], float]
) -> FrequencyEvent:
    most_s = max(map(seconds, main_providers(node, event)), default=0.0)
    if not (left_out := [provider for provider in event.providers if seconds(provider) > most_s]):
        return event
    kept = tuple(provider for provider in event.providers if provider not in left_out)
    return replace(event, pfr=event.pfr - sum(one.pfr for one in left_out), providers=kept)
