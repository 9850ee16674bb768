"""CSV in which users' text stays text: a spreadsheet must not take a name for a formula."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else str(text)


def to_csv(table: pd.DataFrame) -> str:
    guarded = table.rename(columns=guard)
    for column in guarded.select_dtypes(exclude=["number", "bool", "datetime"]):
        guarded[column] = guarded[column].map(guard)
    return guarded.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M:%S")


def read_csv(path: Path, text_columns: Collection[str]) -> pd.DataFrame:
    """Read what `to_csv` wrote. In `text_columns`, `none`, `NA` and `007` stay as they are."""
    import pandas as pd  # Reading a system must not load it.

    table = pd.read_csv(
        path,
        converters={guard(column): unguard for column in text_columns},
        keep_default_na=False,
        na_values=[""],
    )
    table = table.rename(columns=unguard)
    for column in table.columns.intersection(list(text_columns)):
        table[column] = table[column].astype(object).where(table[column].notna(), "").astype(str)
    return table
