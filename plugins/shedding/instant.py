"""Chu, Cui and Teng, Software-Defined Microgrids, section V-C."""

from dataclasses import replace
from typing import Any

from bench_core.plugin import FrequencyEvent, Node

from ._nonessential import Shedding


class Instant(Shedding):
    """The delay is ignored. Unsafe."""

    name = "instant"

    def allow_for_delay(self, node: Node, event: FrequencyEvent, shed: Any) -> FrequencyEvent:
        return replace(event, initial_loss=event.loss)
