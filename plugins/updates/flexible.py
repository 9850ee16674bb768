"""Chu, Cui and Teng, Software-Defined Microgrids, (38)."""

from bench_core.plugin import Node, keep_settings

from ._changes import Limited, applied_today, earlier_today, hold_unless


class Flexible(Limited):
    """At most max updates a day on each branch, at times that the optimiser picks."""

    name = "flexible"

    def build(self, node: Node) -> None:
        before, past = earlier_today(node), applied_today(node)
        node.shared["updates"] = 0.0
        if past is not None and past.updates_today >= self.max:
            keep_settings(node, past)
            node.shared["updates"] = past.updates_today
        elif before is not None:
            updated = node.link_binary()
            hold_unless(node, updated)
            used = past.updates_today if before is past else before.shared["updates"]
            node.shared["updates"] = used + updated
            node.add(node.shared["updates"] <= self.max)
