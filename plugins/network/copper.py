from bench_core.plugin import Formulation, Node


class Copper(Formulation):
    """One balance of active power, with no lines and no losses."""

    family = "network"
    name = "copper"
    example_run = {"system": "ieee30-voltage", "hours": 6, "set": {"branches.*.rating_mva": 60}}
    is_default = True
    family_secures = ()
    provides = ("copper_plate",)

    def build(self, node: Node) -> None:
        node.add(sum(node.p.values()) + node.shed == node.load_mw)
