"""A nonlinear Pyomo expression as a formula of its linear pieces.

Numbers count as linear pieces, so constraints that differ only in their data share one formula.
"""

from typing import Any

from pyomo.core.expr import (
    DivisionExpression,
    EqualityExpression,
    InequalityExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
    UnaryFunctionExpression,
)
from pyomo.core.expr.numvalue import is_fixed, polynomial_degree, value

from ...base.errors import PluginError
from ...program.nonconvex import FUNCTIONS, Formula

_OPERATIONS = {
    SumExpression: "sum",
    ProductExpression: "product",
    DivisionExpression: "quotient",
    NegationExpression: "negation",
}


def read_constraint(constraint: Any) -> tuple[Formula, list[Any], bool]:
    """Its left side less its right, that formula's arguments, and whether it is an equality."""
    if not isinstance(constraint, EqualityExpression | InequalityExpression):
        raise PluginError(
            f"node.nonlinear takes `a == b` or `a <= b` on variables, not {constraint!s:.60}"
        )
    arguments: list[Any] = []
    left, right = (_read(side, arguments) for side in constraint.args)
    formula = ("sum", left, ("negation", right))
    return formula, arguments, isinstance(constraint, EqualityExpression)


def _read(expression: Any, arguments: list[Any]) -> Formula:
    if polynomial_degree(expression) in (0, 1):
        arguments.append(expression)
        return ("argument", len(arguments) - 1)
    if isinstance(expression, PowExpression):
        base, exponent = expression.args
        # As an argument, an exponent would need the logarithm of a base that may be negative.
        if is_fixed(exponent):
            return ("power", _read(base, arguments), ("number", float(value(exponent))))
        return ("power", _read(base, arguments), _read(exponent, arguments))
    name = next((n for kind, n in _OPERATIONS.items() if isinstance(expression, kind)), None)
    if isinstance(expression, UnaryFunctionExpression) and expression.getname() in FUNCTIONS:
        name = expression.getname()
    if name is None:
        raise PluginError(
            f"node.nonlinear cannot take {expression.getname()!r}. It takes arithmetic, powers, "
            f"and Pyomo's {', '.join(FUNCTIONS)}"
        )
    return (name, *(_read(operand, arguments) for operand in expression.args))
