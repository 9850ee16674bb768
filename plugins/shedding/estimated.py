"""Chu, Cui and Teng, Software-Defined Microgrids, (19b) and (21), with the figures of V-A."""

import math
from dataclasses import replace
from typing import Any

from pydantic import PositiveFloat

from bench_core.plugin import FrequencyEvent, Node, NotApplicable

from ._nonessential import Shedding


class Estimated(Shedding):
    """The nadir limit less a constant, from an assumed event. Safe only while that holds."""

    name = "estimated"
    inertia: PositiveFloat = 1.229
    damping: PositiveFloat = 0.778
    nadir_time: PositiveFloat = 3.292

    def allow_for_delay(self, node: Node, event: FrequencyEvent, shed: Any) -> FrequencyEvent:
        rate, delay_s = self.damping / (2 * self.inertia), node.frequency.shedding_delay_s
        decay = math.exp(rate * (delay_s - self.nadir_time)) - math.exp(-rate * self.nadir_time)
        limit = event.nadir_limit_hz - node.bounds(shed)[1] / self.damping * decay
        if limit <= 0:
            raise NotApplicable("its assumed inertia and damping are too small for this system")
        return replace(event, nadir_limit_hz=limit)
