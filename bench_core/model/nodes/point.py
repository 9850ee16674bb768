"""A candidate solution, as a formulation's `separate` step sees it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ..compiling.compiler import Compiler, Expression


class Point:
    """Binaries can be fractional here: cuts are also sought at relaxed solutions."""

    def __init__(self, compiler: Compiler, value_of_column: Callable[[int], float]) -> None:
        self._compiler = compiler
        self._value_of_column = value_of_column

    def value(self, expression: Expression) -> float:
        columns, coefficients, constant = self._compiler.affine(expression)
        values = map(self._value_of_column, columns)
        value = float(constant + sum(c * v for c, v in zip(coefficients, values, strict=True)))
        return self._compiler.point_filter(value)

    def values(self, expressions: Iterable[Expression]) -> NDArray[np.float64]:
        return np.array([self.value(expression) for expression in expressions], dtype=float)
