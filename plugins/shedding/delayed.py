"""The delay of Chu, Cui and Teng, Software-Defined Microgrids, (2), with no assumed event."""

from dataclasses import replace
from typing import Any

from bench_core.plugin import FrequencyEvent, Node

from ._nonessential import Shedding


class Delayed(Shedding):
    """Set aside the inertia that feeds the non-essential load until it drops."""

    name = "delayed"

    def allow_for_delay(self, node: Node, event: FrequencyEvent, shed: Any) -> FrequencyEvent:
        set_aside = shed * node.frequency.shedding_delay_s / (2 * event.nadir_limit_hz)
        return replace(event, inertia=event.inertia - set_aside)
