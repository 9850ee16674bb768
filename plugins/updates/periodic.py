"""Chu, Cui and Teng, Software-Defined Microgrids, section V-D, "fixed update time"."""

from datetime import datetime

from bench_core.plugin import Node, keep_settings

from ._changes import Limited, applied_today, earlier_today, hold_unless


class Periodic(Limited):
    """Updates every 24 / (max + 1) hours, by the clock."""

    name = "periodic"

    def build(self, node: Node) -> None:
        before, past, period = earlier_today(node), applied_today(node), self._period(node.time)
        if past is not None and self._period(past.time) == period:
            keep_settings(node, past)
        elif before is not None and self._period(before.time) == period:
            hold_unless(node, 0.0)

    def _period(self, time: datetime) -> int:
        return (60 * time.hour + time.minute) * (self.max + 1) // (24 * 60)
