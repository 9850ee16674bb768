"""Reading a table of results that a spreadsheet has saved again, in its own spelling."""

import math
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.columns import FIXED_COLUMNS
from ...base.errors import InputError
from ...files.csv_text import unguard
from ...files.fields import parse_boolean
from ...files.headers import Headers
from ...files.numbers import NumberStyle
from ...files.sheet import HEADER_SEARCH_ROWS, read_sheet

_WORDS = {"": math.nan, "inf": math.inf, "-inf": -math.inf}
_UNKNOWN_NAME = ("#NAME?", "#NOM?", "#NOME?", "#NAAM?", "#¿NOMBRE?")
"""What a spreadsheet makes of `-inf`, which it takes for a formula."""


def read_resaved(path: Path, text_columns: Collection[str], key: str = "case") -> pd.DataFrame:
    """Any encoding, separator and decimal mark. A cell that is no number stays text.

    The header is the row that has `key`.
    """
    sheet = read_sheet(path, Headers({*FIXED_COLUMNS, *text_columns}), None)
    rows = [cells for _, cells in sheet.rows]
    first = next((n for n, cells in enumerate(rows[:HEADER_SEARCH_ROWS]) if key in cells), None)
    if first is None:
        raise InputError(f"{path}: the column {key!r} is missing")
    header, columns = [*map(unguard, rows[first])], dict[str, list[str]]()
    for number, cells in sheet.rows[first + 1 :]:
        if any(cells[len(header) :]):
            raise InputError(f"{path}, row {number}: it has more cells than the header")
    for place, name in filter(lambda item: item[1], enumerate(header)):
        if name in columns:
            raise InputError(f"{path}: the column {name!r} appears twice")
        columns[name] = [cells[place] if place < len(cells) else "" for cells in rows[first + 1 :]]
    numeric = [cells for name, cells in columns.items() if name not in text_columns]
    style = NumberStyle(numeric, point_is_usual=sheet.delimiter == ",")
    return pd.DataFrame(
        {
            name: [unguard(x) if name in text_columns else _value(x, style) for x in cells]
            for name, cells in columns.items()
        }
    )


def _value(cell: str, style: NumberStyle) -> Any:
    if cell in _UNKNOWN_NAME:
        return -math.inf
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    with suppress(ValueError):
        return style.parse(cell)
    with suppress(ValueError):
        return parse_boolean(cell) if len(cell) > len("off") else unguard(cell)
    return unguard(cell)
