"""Chu, Cui and Teng, Software-Defined Microgrids, (39)."""

from typing import Any

from pydantic import Field

from bench_core.plugin import Formulation, Node

from .._citations import MICROGRID


class Limited(Formulation):
    """Each calendar day's first setting is free, and `max` more may follow it."""

    family = "updates"
    example_options = "max=1"
    across_nodes = True
    needs = ("frequency",)
    citations = (MICROGRID,)
    max: int = Field(ge=0)


def earlier_today(node: Any) -> Any:
    """The step before, unless it was on another day."""
    parent = node.parent
    return parent if parent is not None and parent.time.date() == node.time.date() else None


def hold_unless(node: Node, updated: Any) -> None:
    """A parameter that is no decision, such as a fixed one in falling wind, is not an update."""
    before = node.parent
    assert before is not None
    # What was set before a rolling solve may be more than the wind now allows.
    may_fall = () if isinstance(before, Node) else [farm.name for farm in node.system.farms]
    for now, earlier in (
        (node.virtual_inertia, before.virtual_inertia),
        (node.virtual_damping, before.virtual_damping),
    ):
        for name, amount in now.items():
            change = amount - earlier.get(name, 0.0)
            low, high = node.bounds(change)
            if low < high:
                node.add(change <= max(high, 0.0) * updated)
                if name not in may_fall:
                    node.add(change >= min(low, 0.0) * updated)
