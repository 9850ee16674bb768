"""The lines of PSS/E's files as named fields that know their place."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...files.text import decode, read_bytes
from ..common.rows import SourceRow

_MAX_BYTES = 50_000_000
# A name may hold its own quote, as 'ST ANN'S' does. So a quote closes it only before a separator,
# and not before a blank if the next quote has no partner, as in 'JONES'  '.
_CLOSED = r"""'.{0,200}?'(?=\s*(?:[,/]|$)|\s(?![^',/]*'(?:\s*(?:[,/]|$)|[^']*$)))"""
_IN_QUOTES = "|".join((_CLOSED, _CLOSED.replace("'", '"'), "'[^']*'", '"[^"]*"'))
_TOKEN = re.compile(rf"""{_IN_QUOTES}|[,/]|[^\s,/'"]+(?:(?<=[^\W\d])'[^\s,/'"]*)*|['"]""")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)


class Quoted(str):
    """A cell that stood in quotes."""


@dataclass(frozen=True)
class Row(SourceRow):
    path: Path
    line: int
    fields: Mapping[str, str]

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    def __getitem__(self, name: str) -> float:
        text = self.fields[name]
        if not text:
            raise self.error(f"{name}: a value is required")
        value = as_number(text)
        if not abs(value) < 1e30:
            raise self.error(f"{name}: should be a number, not {text[:40]!r}")
        return value

    def get(self, name: str, default: float) -> float:
        return self[name] if self.fields.get(name) else default

    def positive(self, name: str, default: float | None = None) -> float:
        value = self[name] if default is None else self.get(name, default)
        if value < 1e-30:
            raise self.error(f"{name}: should be above 0, not {value:g}")
        return value

    def note(self, cause: str) -> str:
        """The folder is left out, so that a copy of the file is the same system."""
        return f"{self.path.name}, line {self.line}: {cause}"


def named(path: Path, line: int, cells: Sequence[str], layout: str) -> Row:
    """`layout` lists the fields in order, each as NAME or NAME=default."""
    given = {name: cell for name, cell in zip(columns(layout), cells, strict=False) if cell}
    return Row(path, line, _defaults(layout) | given)


@cache
def columns(layout: str) -> list[str]:
    return [column.partition("=")[0] for column in layout.split()]


@cache
def _defaults(layout: str) -> dict[str, str]:
    return dict(column.partition("=")[::2] for column in layout.split())


def as_number(text: str) -> float:
    """Other text gives NaN. Fortran may write an exponent with D."""
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def read_lines(path: Path) -> list[str]:
    """Only names can be outside ASCII, so a guessed code page changes no number."""
    return decode(read_bytes(path, _MAX_BYTES), path)[0].split("\n")


def split(text: str) -> list[str]:
    """The cells between commas or blanks, up to a slash."""
    cells: list[str] = []
    is_due = True
    for token in _TOKEN.findall(text):
        if token == "/":
            break
        if token[0] in "'\"":
            cells.append(Quoted(token.strip("'\"").strip()))
        elif token != ",":
            cells.append(token)
        elif is_due:
            cells.append("")
        is_due = token == ","
    return cells
