"""Chu, Cui and Teng, Software-Defined Microgrids, (38)."""

from bench_core.model.inherited import is_inherited, keep_inherited
from bench_core.plugin import Node

from ._changes import Limited, earlier_today, hold_unless


class Flexible(Limited):
    """At most max updates a day on each branch, at times that the optimiser picks."""

    name = "flexible"

    def build(self, node: Node) -> None:
        before = earlier_today(node)
        node.shared["updates"] = 0.0
        if before is None:
            return
        used = before.shared["updates"]
        if isinstance(used, float):
            used = float(round(used))  # An earlier solve's binaries are whole only to a tolerance.
        if is_inherited(before) and used >= self.max:
            keep_inherited(node, before)
            node.shared["updates"] = used
        else:
            updated = node.link_binary()
            hold_unless(node, updated)
            node.shared["updates"] = used + updated
            node.add(node.shared["updates"] <= self.max)
