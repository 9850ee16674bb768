"""Chu, Cui and Teng, Software-Defined Microgrids, (38)."""

from bench_core.plugin import Node

from ._changes import Limited, earlier_today, hold_unless


class Flexible(Limited):
    """At most max updates a day on each branch, at times that the optimiser picks."""

    name = "flexible"

    def build(self, node: Node) -> None:
        before = earlier_today(node)
        node.shared["updates"] = 0.0
        if before is not None:
            updated = node.link_binary()
            hold_unless(node, updated)
            node.shared["updates"] = before.shared["updates"] + updated
            node.add(node.shared["updates"] <= self.max)
