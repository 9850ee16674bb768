"""The value of a MATLAB expression: numbers, matrices, indexing and elementwise arithmetic."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .tokens import Token, Tokens

Array = NDArray[np.float64]
"""It always has two dimensions, and is never changed in place."""
Index = NDArray[np.intp]

MAX_ROWS = 200_000
MAX_CELLS = 5_000_000
MAX_COMPUTED_CELLS = 50_000_000
MAX_NESTING = 30

_CONSTANTS = {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan, "pi": math.pi}
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_ROW_ENDS = (";", "end of line")


class Expressions:
    """Reads from `tokens`. A field of a struct is the variable with the dotted name."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._computed_cells = 0
        self._nesting = 0
        self._row_lines: list[int] = []
        self.variables: dict[str, Array | str] = {}

    def value(self, in_brackets: bool = False) -> Array:
        tokens = self._tokens
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise tokens.error(f"past the limit of {MAX_NESTING} nested brackets")
        total = self._product(in_brackets)
        while tokens.current.kind in ("+", "-"):
            # [1 -2] has two elements; [1 - 2] and [1-2] have one.
            if in_brackets and tokens.current.spaced and not tokens.following.spaced:
                break
            total = self._apply(tokens.take(), total, self._product(in_brackets))
        self._nesting -= 1
        return total

    def value_with_lines(self) -> tuple[Array, list[int]]:
        """A value, and the line on which each of its rows was written."""
        line = self._tokens.current.line
        self._row_lines = []
        is_literal = self._tokens.current.kind == "["
        value = self.value()
        if is_literal and len(self._row_lines) == len(value):
            return value, self._row_lines
        return value, [line] * len(value)

    def dotted_name(self) -> str:
        parts = [self._tokens.expect("name").text]
        while self._tokens.accept("."):
            parts.append(self._tokens.expect("name").text)
        return ".".join(parts)

    def matrix_named(self, name: str, line: int) -> Array:
        value = self.variables.get(name)
        if value is None:
            raise self._tokens.error(
                f"{name!r} is not defined above, and other code is never run", line
            )
        if isinstance(value, str):
            raise self._tokens.error(f"{name} is not a number or a matrix", line)
        self._spend(value.size)
        return value

    def subscripts(self, name: str, matrix: Array) -> tuple[Index, Index]:
        """`(rows, columns)`, ready to index `matrix` with."""
        self._tokens.expect("(")
        rows = self._subscript(name, "row", matrix.shape[0])
        if not self._tokens.accept(","):
            raise self._tokens.error(f"{name} should be indexed as (rows, columns)")
        columns = self._subscript(name, "column", matrix.shape[1])
        self._tokens.expect(")")
        self._spend(rows.size * columns.size)
        return rows[:, None], columns[None, :]

    def _subscript(self, name: str, noun: str, count: int) -> Index:
        if self._tokens.accept(":"):
            return np.arange(count)
        ends = [self.value().ravel(order="F")]
        if self._tokens.accept(":"):
            ends.append(self.value().ravel())
            if any(end.size != 1 for end in ends):
                raise self._tokens.error("the ends of a range should be single numbers")
        numbers = np.concatenate(ends)
        valid = (numbers >= 1) & (numbers <= count) & (numbers == numbers.round())
        if not valid.all():
            raise self._tokens.error(f"{name} has no {noun} {numbers[valid.argmin()]:g}")
        index = numbers.astype(np.intp) - 1
        return index if len(ends) == 1 else np.arange(index[0], index[1] + 1)

    def _product(self, in_brackets: bool) -> Array:
        product = self._signs() * self._power(in_brackets)
        while operator := self._tokens.accept("*", "/", ".*", "./"):
            product = self._apply(operator, product, self._signs() * self._power(in_brackets))
        return product

    def _signs(self) -> float:
        sign = 1.0
        while token := self._tokens.accept("+", "-"):
            sign = -sign if token.kind == "-" else sign
        return sign

    def _power(self, in_brackets: bool) -> Array:
        power = self._operand(in_brackets)
        while operator := self._tokens.accept("^", ".^"):
            sign = self._signs()
            power = self._apply(operator, power, sign * self._operand(in_brackets))
            if sign < 0 and self._tokens.current.kind in ("^", ".^"):
                raise self._tokens.error("a^-b^c is ambiguous; add parentheses")
        return power

    def _operand(self, in_brackets: bool) -> Array:
        tokens = self._tokens
        line = tokens.current.line
        if number := tokens.accept("number"):
            return np.array([[float(number.text.lower().replace("d", "e"))]])
        if tokens.accept("["):
            return self._matrix(line)
        if tokens.current.kind == "(":
            return self._in_parentheses()
        name = self.dotted_name()
        called = tokens.current.kind == "(" and not (in_brackets and tokens.current.spaced)
        if name not in self.variables:
            if called and name in _FUNCTIONS:
                return _FUNCTIONS[name](self._in_parentheses())
            if name in _CONSTANTS:
                return np.array([[_CONSTANTS[name]]])
        matrix = self.matrix_named(name, line)
        return matrix[self.subscripts(name, matrix)] if called else matrix

    def _in_parentheses(self) -> Array:
        self._tokens.expect("(")
        value = self.value()
        self._tokens.expect(")")
        return value

    def _apply(self, operator: Token, left: Array, right: Array) -> Array:
        elementwise = {
            "*": left.size == 1 or right.size == 1,
            "/": right.size == 1,
            "^": left.size == right.size == 1,
        }.get(operator.kind, left.shape == right.shape or 1 in (left.size, right.size))
        if not elementwise:
            raise self._tokens.error(
                f"{operator.kind!r} between {shape(left)} and {shape(right)} values is not "
                "element by element, and only such arithmetic is read",
                operator.line,
            )
        self._spend(max(left.size, right.size))
        result: Array = _OPERATORS[operator.kind[-1]](left, right)
        return result

    def _matrix(self, opened: int) -> Array:
        tokens = self._tokens
        rows: list[tuple[float, ...]] = []
        lines: list[int] = []
        while not tokens.accept("]"):
            if tokens.accept(*_ROW_ENDS):
                continue
            if tokens.current.kind == "end of file":
                raise tokens.error("this '[' is never closed; is the file cut short?", opened)
            lines.append(tokens.current.line)
            rows.append(plain.numbers if (plain := tokens.accept("row")) else self._row())
            if len(rows) > MAX_ROWS or len(rows) * len(rows[0]) > MAX_CELLS:
                limit = f"{MAX_ROWS:,} rows or {MAX_CELLS:,} values"
                raise tokens.error(f"this matrix is past the limit of {limit}", opened)
            if len(rows[-1]) != len(rows[0]):
                raise tokens.error(
                    f"this row has {len(rows[-1])} values, but the first, on line {lines[0]}, "
                    f"has {len(rows[0])}",
                    lines[-1],
                )
        if self._nesting == 1 and not self._row_lines:
            self._row_lines = lines
        return np.array(rows) if rows else np.empty((0, 0))

    def _row(self) -> tuple[float, ...]:
        tokens = self._tokens
        row: list[float] = []
        by_space = by_tight_comma = False
        while True:
            element = self.value(in_brackets=True)
            if element.size != 1:
                raise tokens.error("each element in brackets should be a single number")
            row.append(element.item())
            comma = tokens.accept(",")
            after = tokens.current
            if after.kind in (*_ROW_ENDS, "]", "end of file"):
                return tuple(row)
            if not comma and not after.spaced:
                raise tokens.unexpected()
            by_space |= not comma
            by_tight_comma |= after.kind == "number" and not after.spaced
            if by_space and by_tight_comma:
                raise tokens.error("a comma here may be a decimal comma; write 1.5, or 1, 5")

    def _spend(self, cells: int) -> None:
        self._computed_cells += cells
        if self._computed_cells > MAX_COMPUTED_CELLS:
            raise self._tokens.error(f"past the limit of {MAX_COMPUTED_CELLS:,} computed values")


def shape(matrix: Array) -> str:
    return "{}-by-{}".format(*matrix.shape)
