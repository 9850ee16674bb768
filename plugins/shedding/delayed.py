"""The delay of Chu, Cui and Teng, Software-Defined Microgrids, (2), with no assumed event."""

from dataclasses import replace
from typing import Any

from bench_core.plugin import FrequencyEvent, Node

from ._nonessential import Shedding


class Delayed(Shedding):
    """Set aside the inertia that feeds the non-essential load until it drops."""

    name = "delayed"

    def allow_for_delay(self, node: Node, event: FrequencyEvent, shed: Any) -> FrequencyEvent:
        delay_s, limit = node.frequency.shedding_delay_s, event.nadir_limit_hz
        # At the RoCoF limit, a long delay would see the nadir limit pass before any load drops.
        stricter = max(1.0, node.frequency.rocof_limit_hz_per_s * delay_s / limit)
        inertia = event.inertia - shed * delay_s / (2 * limit)
        initial_loss = stricter * event.initial_loss
        return replace(event, inertia=inertia, initial_loss=initial_loss, delayed_shed=shed)
