"""Chu, Cui and Teng, Software-Defined Microgrids, (39)."""

from numbers import Real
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
    max: int = Field(ge=0, title="Updates allowed")


def earlier_today(node: Any) -> Any:
    """The step before, unless it was on another day."""
    parent = node.parent
    return parent if parent is not None and parent.time.date() == node.time.date() else None


def applied_today(node: Node) -> Any:
    """In a rolling run, the step last applied, unless it was on another day."""
    before = earlier_today(node)
    while isinstance(before, Node):
        before = earlier_today(before)
    return before


def hold_unless(node: Node, updated: Any) -> None:
    """A setting that is no decision, such as a fixed one in falling wind, cannot be held."""
    before = node.parent
    assert before is not None
    for now, earlier in (
        (node.virtual_inertia, before.virtual_inertia),
        (node.virtual_damping, before.virtual_damping),
    ):
        for name, amount in now.items():
            change = amount - earlier.get(name, 0.0)
            if not isinstance(change, Real):
                low, high = node.bounds(change)
                node.add(change <= max(high, 0.0) * updated, change >= min(low, 0.0) * updated)
