"""Cui, Chu and Teng, GFL vs GFM, section IV."""

from typing import Any

from pydantic import Field

from bench_core.plugin import Farm, Node

from ._headroom import GridForming


class Dynamic(GridForming):
    """A share per farm and node. `max_step` limits its change between steps."""

    name = "dynamic"
    needs = ("switchable_farms",)
    across_nodes = True
    max_step: float = Field(1.0, ge=0, le=1, title="Largest change of share")

    def share_of(self, node: Node, farm: Farm) -> Any:
        share = node.var(0, 1)
        # A farm with no turbine online still needs a rule for its share.
        node.prefer_small(
            share, 1.0, weight=max(node.online_mw[farm.name], farm.rating_mw / 100 or 1.0)
        )
        if self.max_step < 1 and node.parent is not None:
            change = share - node.parent.gfm_share[farm.name]
            node.add(change <= self.max_step, change >= -self.max_step)
        return share
