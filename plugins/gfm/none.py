from bench_core.plugin import Farm, Node

from ._headroom import GridForming


class AllFollowing(GridForming):
    """Switchable farms follow the grid. Farms that always form it keep their headroom."""

    name = "none"
    is_default = True
    family_secures = ("headroom",)

    def share_of(self, node: Node, farm: Farm) -> float:
        return 0.0
