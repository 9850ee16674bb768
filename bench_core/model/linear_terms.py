"""The coefficients of a linear Pyomo expression.

Pyomo's general walker took a third of the time to build a model. The few kinds of node that sums
of variables are made of are read here, and everything else is still left to it.
"""

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, SumExpression
from pyomo.repn import generate_standard_repn

from ..base.errors import PluginError

_NUMBERS = (int, float)


def collect(expression: Any, scale: float, terms: dict[int, float]) -> float:
    """Add `scale * expression` to `terms`, by each variable's `id`. Return its constant part."""
    kind, constant = type(expression), 0.0
    for part in expression.args if kind in (LinearExpression, SumExpression) else (expression,):
        factor = scale
        if type(part) is MonomialTermExpression and type(part.args[0]) in _NUMBERS:
            factor, part = scale * part.args[0], part.args[1]
        if type(part) is VarData and not part.fixed:
            terms[id(part)] = terms.get(id(part), 0.0) + factor
        elif type(part) in _NUMBERS:
            constant += factor * part
        elif type(part) is LinearExpression:
            constant += collect(part, factor, terms)
        else:
            constant += _collect_any(part, factor, terms)
    return constant


def _collect_any(expression: Any, scale: float, terms: dict[int, float]) -> float:
    linear = generate_standard_repn(expression, quadratic=False)
    if linear.nonlinear_expr is not None:
        raise PluginError(
            "it writes a nonlinear term. Constraints must be linear; for products and norms "
            "use node.cone, node.rotated_cone or node.product, and for the rest node.nonlinear"
        )
    for variable, coefficient in zip(linear.linear_vars, linear.linear_coefs, strict=True):
        terms[id(variable)] = terms.get(id(variable), 0.0) + scale * float(coefficient)
    return scale * float(linear.constant)
