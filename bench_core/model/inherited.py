"""Inverters' settings that an earlier rolling solve chose, and how much of them a node can keep."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ..errors import PluginError
from ..solve.problem import Problem
from .compiler import Expression
from .node import Node
from .past import Past

Setting = tuple[str, str]
"""`inertia` or `damping`, and the inverter's name."""

FORCED_UPDATE = "updates.forced"
"""The key of `node.shared` that says whether a setting had to fall at the node."""

_KEPT, _RESOURCES = "updates.kept", "updates.resources"
_TIME_LIMIT_S = 10.0
# Of the range of a setting. A smaller fall is the last solver's rounding.
_ROUNDING = 1e-5


def settings_of(node: Node | Past) -> dict[Setting, Expression]:
    services = (("inertia", node.virtual_inertia), ("damping", node.virtual_damping))
    return {(service, name): x for service, given in services for name, x in given.items()}


def is_inherited(node: Node | Past) -> bool:
    """Whether its settings are those of an earlier solve."""
    return isinstance(node, Past) or _KEPT in node.shared


def keep_inherited(node: Node, before: Node | Past) -> None:
    """Hold the settings of `before`, or as much of each as the node can still give."""
    wanted = settings_of(before) if isinstance(before, Past) else before.shared[_KEPT]
    problem = node._compiler.finish() if isinstance(before, Past) else before.shared[_RESOURCES]
    decided = {k: x for k, x in settings_of(node).items() if node._compiler.affine(x).columns}
    wanted = {key: wanted.get(key, 0.0) for key in decided}
    kept = _most_of(node, problem, decided, wanted)
    node.add(decided[key] == amount for key, amount in kept.items())
    forced = any(
        wanted[key] - amount > _ROUNDING * max(wanted[key], node.bounds(decided[key])[1])
        for key, amount in kept.items()
    )
    node.shared |= {_KEPT: kept, _RESOURCES: problem, FORCED_UPDATE: forced}


def _most_of(
    node: Node,
    problem: Problem,
    decided: Mapping[Setting, Expression],
    wanted: Mapping[Setting, float],
) -> dict[Setting, float]:
    """Up to `wanted`, within the linear rows of the families that give the services.

    Bounds alone would not do: a grid-forming farm's inertia also needs headroom and a share.
    """
    if not decided:
        return {}
    program, terms = problem.program, [node._compiler.affine(x) for x in decided.values()]
    slopes = np.zeros((len(terms), program.width))
    for row, term in zip(slopes, terms, strict=True):
        row[term.columns] = term.coefficients
    constants = np.array([term.constant for term in terms])
    most = np.array([max(wanted[key], node.bounds(x)[0]) for key, x in decided.items()])
    giving = np.isin(problem.rows.family, problem.columns.family[slopes.any(axis=0)])
    rows = program.rows.take(np.flatnonzero(giving))
    result = milp(
        -slopes.sum(axis=0),
        bounds=Bounds(program.lower, program.upper),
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
