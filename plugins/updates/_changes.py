"""Chu, Cui and Teng, Software-Defined Microgrids, (39)."""

from typing import Any

from pydantic import Field

from bench_core.plugin import Formulation, Node

from .._citations import MICROGRID


class Limited(Formulation):
    """Each calendar day's first setting is free, and `max` more may follow it."""

    family = "updates"
    across_nodes = True
    needs = ("frequency",)
    citations = (MICROGRID,)
    max: int = Field(ge=0)


def earlier_today(node: Any) -> Any:
    """The step before, unless it was on another day."""
    parent = node.parent
    return parent if parent is not None and parent.time.date() == node.time.date() else None


def changes(step: Any) -> list[Any]:
    """Each inverter's change of inertia and of damping from the step before."""
    before = step.parent
    pairs = (
        (step.virtual_inertia, before.virtual_inertia),
        (step.virtual_damping, before.virtual_damping),
    )
    return [
        amount - earlier.get(name, 0.0) for now, earlier in pairs for name, amount in now.items()
    ]


def hold_unless(node: Node, updated: Any) -> None:
    """A parameter that is no decision, such as a fixed one in falling wind, is not an update."""
    for change in changes(node):
        low, high = node.bounds(change)
        if low < high:
            node.add(change <= max(high, 0.0) * updated, change >= min(low, 0.0) * updated)
