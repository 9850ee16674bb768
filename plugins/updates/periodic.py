"""Chu, Cui and Teng, Software-Defined Microgrids, section V-D, "fixed update time"."""

from datetime import datetime

from bench_core.model.inherited import is_inherited, keep_inherited
from bench_core.plugin import Node

from ._changes import Limited, earlier_today, hold_unless


class Periodic(Limited):
    """Updates every 24 / (max + 1) hours, by the clock."""

    name = "periodic"

    def build(self, node: Node) -> None:
        before = earlier_today(node)
        if before is None or self._period(before.time) != self._period(node.time):
            return
        if is_inherited(before):
            keep_inherited(node, before)
        else:
            hold_unless(node, 0.0)

    def _period(self, time: datetime) -> int:
        return (60 * time.hour + time.minute) * (self.max + 1) // (24 * 60)
