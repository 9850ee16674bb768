"""Cui, Chu and Teng, GFL vs GFM, section V-C."""

from pydantic import Field

from bench_core.plugin import Farm, Node

from ._headroom import GridForming


class Fixed(GridForming):
    """One grid-forming share for every switchable farm at all times."""

    name = "fixed"
    example_options = "share=0.6"
    needs = ("switchable_farms",)
    share: float = Field(ge=0, le=1, title="Grid-forming share")

    def share_of(self, node: Node, farm: Farm) -> float:
        return self.share
