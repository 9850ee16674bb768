"""The coefficients of a linear Pyomo expression.

Pyomo's general walker took a third of the time to build a model. The few kinds of node that sums
of variables are made of are read here, and everything else is still left to it.
"""

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn

from ...base.errors import PluginError

_NUMBERS = (int, float)
_SUMS = (LinearExpression, SumExpression)


def collect(expression: Any, scale: float, terms: dict[int, float]) -> float:
    """Add `scale * expression` to `terms`, by each variable's `id`. Return its constant part."""
    constant = 0.0
    for part in expression.args if type(expression) in _SUMS else (expression,):
        factor, kind = scale, type(part)
        if kind is MonomialTermExpression or kind is ProductExpression:
            first, second = part.args
            if isinstance(first, _NUMBERS):
                factor, part, kind = scale * float(first), second, type(second)
            elif isinstance(second, _NUMBERS):
                factor, part, kind = scale * float(second), first, type(first)
        elif kind is DivisionExpression and isinstance(part.args[1], _NUMBERS):
            factor, part = scale / float(part.args[1]), part.args[0]
            kind = type(part)
        if kind is VarData and not part.fixed:
            key = id(part)
            terms[key] = terms.get(key, 0.0) + factor
        elif isinstance(part, _NUMBERS):
            constant += factor * float(part)
        elif kind in _SUMS:
            constant += collect(part, factor, terms)
        elif kind is NegationExpression:
            constant += collect(part.args[0], -factor, terms)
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
