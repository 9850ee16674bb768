"""Primary response that a unit, farm or battery holds at one node, and its price."""

from ..system.equipment import Responder
from .compiler import Compiler, Expression
from .node import Node


def add_response(compiler: Compiler, node: Node, item: Responder, most_mw: float) -> Expression:
    """0 where it can hold none. The caller makes room for it."""
    if node.system.frequency is None or item.pfr_max_mw == 0:
        return 0.0
    most_mw = min(most_mw, item.pfr_max_mw)
    pfr = node.unit_pfr[item.name] = node.var(0, most_mw)
    node.prefer_small(pfr, most_mw)
    compiler.add_cost(pfr, item.pfr_cost_per_mw_h * node._data.weight_h)
    return pfr
