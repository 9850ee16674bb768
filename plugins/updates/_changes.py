"""Chu, Cui and Teng, Software-Defined Microgrids, (39)."""

from numbers import Real
from typing import Any

from pydantic import Field

from bench_core.model.inherited import settings_of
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
    """A setting that is no decision, such as a fixed one in falling wind, cannot be held."""
    assert node.parent is not None
    earlier = settings_of(node.parent)
    for key, amount in settings_of(node).items():
        change = amount - earlier.get(key, 0.0)
        if not isinstance(change, Real):
            low, high = node.bounds(change)
            node.add(change <= max(high, 0.0) * updated, change >= min(low, 0.0) * updated)
