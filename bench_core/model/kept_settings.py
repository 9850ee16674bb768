"""Inverters' settings that an earlier rolling solve chose, and how much of them a node can keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import PluginError

if TYPE_CHECKING:
    from .compiling.compiler import Expression, LinearPart
    from .nodes.node import Node
    from .nodes.past import Past
    from .nodes.point import Point

Setting = tuple[str, str]
"""`inertia` or `damping`, and the inverter's name."""

FORCED_UPDATE = "updates.forced"
"""The key of `node.shared` that says whether a setting had to fall at the node."""

_KEPT, _LINEAR_PART = "updates.kept", "updates.linear_part"
_TIME_LIMIT_S = 10.0
# Of the range of a setting. A smaller change is the last solver's rounding.
_ROUNDING = 1e-5


def updates_today(applied: Sequence[Node], point: Point) -> int:
    """Only real changes count: a solve may mark an update, which costs nothing, and make none."""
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
    decided = _decided(node)
    if node._parent is None:
        earlier, linear = _settings(past), node._compiler.linear_part()
    else:
        earlier, linear = node._parent.shared[_KEPT], node._parent.shared[_LINEAR_PART]
    wanted = {key: earlier.get(key, 0.0) for key in decided}
    kept = _most_available(node, linear, decided, wanted) if decided else {}
    node.add(decided[key] == amount for key, amount in kept.items())
    forced = any(_differs(node, x, kept[key], wanted[key]) for key, x in decided.items())
    node.shared |= {_KEPT: kept, _LINEAR_PART: linear, FORCED_UPDATE: forced}


def _settings(node: Node | Past) -> dict[Setting, Expression]:
    services = (("inertia", node.virtual_inertia), ("damping", node.virtual_damping))
    return {(service, name): x for service, given in services for name, x in given.items()}


def _decided(node: Node) -> dict[Setting, Expression]:
    return {key: x for key, x in _settings(node).items() if node._compiler.affine(x).columns}


def _differs(node: Node, setting: Expression, now: float, earlier: float) -> bool:
    most = node.bounds(setting)[1]
    return abs(now - earlier) > _ROUNDING * max(abs(earlier), most if np.isfinite(most) else 0.0)


def _most_available(
    node: Node,
    linear: LinearPart,
    decided: Mapping[Setting, Expression],
    wanted: Mapping[Setting, float],
) -> dict[Setting, float]:
    """Up to `wanted`, within the linear rows of the families that give the services.

    Bounds alone would not do: a grid-forming farm's inertia also needs headroom and a share.
    """
    # Every plugin imports this file, and `stabench list` must not wait for SciPy.
    from scipy.optimize import Bounds, LinearConstraint, milp

    terms = [node._compiler.affine(x) for x in decided.values()]
    slopes = np.zeros((len(terms), linear.rows.matrix.shape[1]))
    for row, term in zip(slopes, terms, strict=True):
        row[term.columns] = term.coefficients
    constants = np.array([term.constant for term in terms])
    most = np.array([max(wanted[key], node.bounds(x)[0]) for key, x in decided.items()])
    giving = np.isin(linear.row_families, linear.column_families[slopes.any(axis=0)])
    rows = linear.rows.take(np.flatnonzero(giving))
    result = milp(
        -slopes.sum(axis=0),
        bounds=Bounds(*linear.bounds.T),
        constraints=[
            LinearConstraint(rows.matrix, rows.lower, rows.upper),
            LinearConstraint(slopes, ub=most - constants),
        ],
        options={"time_limit": _TIME_LIMIT_S},
    )
    if result.status == 2:  # No setting fits, and the solve itself will say why.
        return dict(zip(decided, most.tolist(), strict=True))
    if not result.success:
        raise PluginError(f"it cannot tell how much of the last setting is left: {result.message}")
    return dict(zip(decided, (slopes @ result.x + constants).tolist(), strict=True))
