"""The fields that a case file assigns. Assignments are interpreted; all else is refused."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...files.text import decode, read_bytes
from .columns import INDEX_FUNCTIONS
from .expressions import Array, Expressions, shape
from .tokens import Tokens

MAX_CASE_BYTES = 50_000_000
MAX_STATEMENTS = 10_000

_STATEMENT_ENDS = (";", ",", "end of line")
_LAST_WORDS = ("return", "end", "endfunction")
_LABEL_STARTS = ("{", "struct", "true", "false")
_LABEL_WORDS = (*_LABEL_STARTS, "Inf", "inf", "NaN", "nan")
_LABEL_PARTS = ("text", "number", "row", *"{}[]()+-'=", *_STATEMENT_ENDS)
_LABELS = "{...}"
_VERSION_1_OUTPUTS = {
    4: ("baseMVA", "bus", "gen", "branch"),
    6: ("baseMVA", "bus", "gen", "branch", "areas", "gencost"),
}


class Field(NamedTuple):
    """The value of a cell array, or of other labels, is a placeholder text, as none is used."""

    value: Array | str
    line: int
    row_lines: list[int]


def read_fields(path: Path) -> dict[str, Field]:
    """The fields of the case by name, as they stand after the last statement."""
    # A guessed code page does no harm: only comments and unused names go beyond ASCII.
    text, _ = decode(read_bytes(path, MAX_CASE_BYTES), path)
    # What is not finite is refused later, in the row and column where it matters.
    with np.errstate(all="ignore"):
        return _Script(Tokens(text, path)).fields()


class _Script:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._expressions = Expressions(tokens)
        self._variables = self._expressions.variables
        self._lines: dict[str, tuple[int, list[int]]] = {}
        self._outputs = ["mpc"]

    def fields(self) -> dict[str, Field]:
        tokens = self._tokens
        if self._next_statement() == "function":
            self._header()
        count = 0
        while (word := self._next_statement()) and word not in _LAST_WORDS:
            if (count := count + 1) > MAX_STATEMENTS:
                raise tokens.error(f"past the limit of {MAX_STATEMENTS:,} statements")
            self._statement()
            if not tokens.accept(*_STATEMENT_ENDS, "end of file"):
                raise tokens.unexpected()
        while word := self._next_statement():
            if word not in _LAST_WORDS:
                raise tokens.error("code follows the end of the case's function")
            tokens.take()
        if len(self._outputs) == 1:
            prefix = f"{self._outputs[0]}."
            names = {n.removeprefix(prefix): n for n in self._variables if n.startswith(prefix)}
        else:
            names = dict(zip(_VERSION_1_OUTPUTS[len(self._outputs)], self._outputs, strict=True))
        return {
            field: Field(self._variables[name], *self._lines[name])
            for field, name in names.items()
            if name in self._variables
        }

    def _next_statement(self) -> str:
        """Move to the next statement and return its first word, or "" at the end of the file."""
        while self._tokens.accept(*_STATEMENT_ENDS):
            pass
        return self._tokens.current.text

    def _header(self) -> None:
        tokens = self._tokens
        line = tokens.take().line
        self._outputs = self._names() if tokens.accept("[") else [tokens.expect("name").text]
        if len(self._outputs) not in (1, *_VERSION_1_OUTPUTS) or not tokens.accept("="):
            raise tokens.error(
                "not a MATPOWER case: the function should return mpc, or baseMVA, bus, gen, "
                "branch and perhaps areas, gencost",
                line,
            )
        # The name does not count, and is often no identifier: case-1.
        while tokens.current.kind not in (*_STATEMENT_ENDS, "(", "end of file"):
            tokens.take()
        if tokens.accept("(") and not tokens.accept(")"):
            raise tokens.error("not a MATPOWER case: the function takes arguments", line)

    def _names(self) -> list[str]:
        names = []
        while not self._tokens.accept("]"):
            names.append((self._tokens.accept("~") or self._tokens.expect("name")).text)
            self._tokens.accept(",")
        return names

    def _statement(self) -> None:
        tokens = self._tokens
        line = tokens.current.line
        if tokens.accept("["):
            names = self._names()
            tokens.expect("=")
            function = tokens.expect("name").text
            numbers = INDEX_FUNCTIONS.get(function, {}).values()
            if len(names) > len(numbers):
                raise self._refusal(function, line)
            if tokens.accept("("):
                tokens.expect(")")
            self._assign_numbers(dict(zip(names, numbers, strict=False)), line)
            return
        name = self._expressions.dotted_name()
        if tokens.accept("="):
            self._assign_whole(name, line)
        elif tokens.current.kind == "{" and "." in name:
            self._skip_labels()
            self._assign(name, _LABELS, line, [])
        elif name == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self._assign_numbers(constants, line)
        elif tokens.current.kind == "(" and (name in self._variables or "." in name):
            self._assign_part(name, line)
        else:
            raise self._refusal(name, line)

    def _refusal(self, word: str, line: int) -> InputError:
        return self._tokens.error(
            f"the statement with {word!r} could change the case, and code is never run; "
            "write the numbers out with MATPOWER's savecase",
            line,
        )

    def _assign_numbers(self, numbers: dict[str, int], line: int) -> None:
        for name, number in numbers.items():
            self._assign(name, np.array([[float(number)]]), line, [line])

    def _assign_whole(self, name: str, line: int) -> None:
        tokens = self._tokens
        if text := tokens.accept("text"):
            self._assign(name, text.text[1:-1], line, [])
        elif tokens.current.text in _LABEL_STARTS or (
            (tokens.current.kind, tokens.following.kind) == ("[", "text")
        ):
            self._skip_labels()
            self._assign(name, _LABELS, line, [])
        else:
            value, row_lines = self._expressions.value_with_lines()
            self._assign(name, value, line, row_lines)

    def _skip_labels(self) -> None:
        """Skip to the end of the statement. Only constants may stand there."""
        tokens, depth = self._tokens, 0
        while depth or tokens.current.kind not in (*_STATEMENT_ENDS, "end of file"):
            kind = tokens.current.kind
            if kind not in _LABEL_PARTS and tokens.current.text not in _LABEL_WORDS:
                raise tokens.unexpected()
            depth += (kind in ("{", "[", "(")) - (kind in ("}", "]", ")"))
            tokens.take()

    def _assign(self, name: str, value: Array | str, line: int, row_lines: list[int]) -> None:
        if self._outputs == [name]:
            raise self._refusal(f"{name} =", line)
        self._variables[name] = value
        self._lines[name] = (line, row_lines)

    def _assign_part(self, name: str, line: int) -> None:
        matrix = self._expressions.matrix_named(name, line).copy()
        part = self._expressions.subscripts(name, matrix)
        self._tokens.expect("=")
        value, target = self._expressions.value(), matrix[part]
        if value.size != 1 and value.squeeze().shape != target.squeeze().shape:
            raise self._tokens.error(
                f"{shape(value)} values do not fit a {shape(target)} part of {name}", line
            )
        matrix[part] = value if value.size == 1 else value.reshape(target.shape)
        self._variables[name] = matrix
