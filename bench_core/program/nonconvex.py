"""Smooth constraints that no cone or cut can hold."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .matrices import Indices, Mask, Runs, narrow

Formula = tuple[Any, ...]
"""It is an operation and its operands, such as `("product", ("argument", 0), ("number", 2.0))`."""

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "tanh")


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """Each formula, of its own run of affine arguments, is 0 or at most 0."""

    formulas: tuple[Formula, ...]
    arguments: Runs
    is_equality: Mask

    def __len__(self) -> int:
        return len(self.formulas)

    def take(self, which: Indices) -> Nonlinear:
        formulas = tuple(self.formulas[index] for index in which)
        return Nonlinear(formulas, self.arguments.take(which), self.is_equality[which])

    def on(self, columns: Indices) -> Nonlinear:
        """Renumber the columns, for the part of the model that has these alone."""
        matrix = narrow(self.arguments.matrix, columns)
        return replace(self, arguments=replace(self.arguments, matrix=matrix))
