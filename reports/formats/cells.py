"""A table as cells of text, which HTML, LaTeX and Markdown then lay out alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from ..blocks import Table
from ..wording import MINUS, MISSING, NOT_ASSESSED

_NUMBER = re.compile(rf"[\[(<>+{MINUS}-]*[\d∞][\d∞.,e+{MINUS}\])\s-]*[*?]?")


@dataclass(frozen=True)
class Cells:
    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    """By column: whether it is aligned to the right."""
    remarks: list[str]
    """By row: a text that spans the table under it, or none."""
    bold: list[bool]
    """By row: whether it stands out."""

    @classmethod
    def of(cls, table: pd.DataFrame, remarks: Sequence[str] = ()) -> Self:
        rows = [[_cell(value) for value in row] for row in table.itertuples(index=False)]
        numeric = [_is_numeric({row[i] for row in rows}) for i in range(table.shape[1])]
        header = [_cell(column) for column in table.columns]
        under = [*map(_cell, remarks)] or [""] * len(rows)
        return cls(header, rows, numeric, under, [False] * len(rows))

    @classmethod
    def of_table(cls, table: Table) -> Self:
        cells = cls.of(table.data if table.shown is None else table.shown, table.remarks)
        return replace(cells, bold=[*map(bool, table.bold)] or cells.bold)


def _cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return MISSING
    return f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())


def _is_numeric(cells: set[str]) -> bool:
    """At least half of the distinct cells are numbers; the rest can be words like `baseline`."""
    cells = cells - {"", MISSING, NOT_ASSESSED}
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells)
