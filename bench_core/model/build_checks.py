"""Refusing what a formulation puts on a node that the schedule or the audit would drop."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter, is_
from typing import Any

from ..base.errors import PluginError, unknown_name
from .nodes.node import BY_EQUIPMENT, Node

_dictionaries_of = attrgetter(*BY_EQUIPMENT)
_IN_EVENTS = ("unit_pfr", "virtual_inertia", "virtual_damping", "recovery")


@contextmanager
def checked_build(node: Node, stage: str) -> Iterator[None]:
    """Check, as it ends, what one formulation's `build` has changed."""
    resources, events = _resources(node), node._events and list(node._events)
    are_secured = stage == "constraints" and node._events_are_secured
    yield
    now = zip((*BY_EQUIPMENT, "recovery"), _resources(node), resources, strict=True)
    changed = [name for name, after, before in now if not _same(after, before)]
    if events is not None and (late := [name for name in changed if name in _IN_EVENTS]):
        raise PluginError(
            f"it changes node.{late[0]} after the frequency events were made from it. "
            "Declare that with `stage = 'resources'`"
        )
    if are_secured and not _same(node._events or [], events or []):
        raise PluginError(
            "it changes node.events after another formulation has secured them. "
            "Declare that with `stage = 'events'`"
        )
    for quantity in set(changed) & set(BY_EQUIPMENT):
        _check_names(node, quantity)


def _resources(node: Node) -> list[list[object]]:
    return [*[[*own, *own.values()] for own in _dictionaries_of(node)], list(node.recovery)]


def _same(now: list, before: list) -> bool:
    """Compare by identity, since `==` on expressions makes a constraint."""
    return len(now) == len(before) and all(map(is_, now, before))


def _check_names(node: Node, quantity: str) -> None:
    system = node.system
    givers: dict[str, tuple[Sequence[Any], str]] = {
        "on": (system.units, "machines"),
        "unit_pfr": (system.responders, "equipment with a pfr_max_mw"),
        "gfm_share": (system.farms, "farms"),
        "virtual_inertia": ((*system.farms, *system.batteries), "farms and batteries"),
        "virtual_damping": (system.batteries, "batteries"),
        "soc": (system.batteries, "batteries"),
    }
    counted, whose = givers.get(quantity, (system.equipment, ""))
    for name in getattr(node, quantity).keys() - {item.name for item in counted}:
        names = [item.name for item in system.equipment]
        if name not in names:
            raise PluginError(f"node.{quantity}: {unknown_name('equipment', str(name), names)}")
        raise PluginError(
            f"it sets node.{quantity}[{name!r}], which the audit would not count: the system's "
            f"physics has that from {whose} only"
        )
