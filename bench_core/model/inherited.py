"""Inverters' settings that an earlier rolling solve chose, and how much of them a node can keep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .compiler import Expression
    from .node import Node
    from .past import Past
    from .point import Point

Setting = tuple[str, str]
"""`inertia` or `damping`, and the inverter's name."""

FORCED_UPDATE = "updates.forced"
"""The key of `node.shared` that says whether a setting had to fall at the node."""

_KEPT, _RESOURCES = "updates.kept", "updates.resources"
# Of the range of a setting. A smaller change is the last solver's rounding.
_ROUNDING = 1e-5


def updates_today(applied: Sequence[Node], point: Point) -> int:
    """Real changes alone: a solve may mark an update, which costs nothing, and make none."""
    past = applied[0]._past
    count = 0 if past is None else past.updates_today
    for node in applied:
        before = node._parent or past
        if before is None or before.time.date() != node.time.date():
            count = 0
            continue
        earlier = {key: point.value(x) for key, x in _settings(before).items()}
        count += any(
            _differs(node, x, point.value(x), earlier.get(key, 0.0))
            for key, x in _decided(node).items()
        )
    return count


def keep_settings(node: Node, past: Past) -> None:
    """Hold an applied step's inertia and damping at a later node, as far as it can give them.

    Call it for each node on the way there, from the root.
    """
    # Every plugin imports this file, and `stabench list` must not wait for SciPy.
    from .resources_left import Resources, most_of

    decided = _decided(node)
    if node._parent is None:
        earlier, resources = _settings(past), Resources.of(node._compiler)
    else:
        earlier, resources = node._parent.shared[_KEPT], node._parent.shared[_RESOURCES]
    wanted = {key: earlier.get(key, 0.0) for key in decided}
    kept = most_of(node, resources, decided, wanted)
    node.add(decided[key] == amount for key, amount in kept.items())
    forced = any(_differs(node, x, kept[key], wanted[key]) for key, x in decided.items())
    node.shared |= {_KEPT: kept, _RESOURCES: resources, FORCED_UPDATE: forced}


def _settings(node: Node | Past) -> dict[Setting, Expression]:
    services = (("inertia", node.virtual_inertia), ("damping", node.virtual_damping))
    return {(service, name): x for service, given in services for name, x in given.items()}


def _decided(node: Node) -> dict[Setting, Expression]:
    return {key: x for key, x in _settings(node).items() if node._compiler.affine(x).columns}


def _differs(node: Node, setting: Expression, now: float, earlier: float) -> bool:
    most = node.bounds(setting)[1]
    return abs(now - earlier) > _ROUNDING * max(abs(earlier), most if np.isfinite(most) else 0.0)
