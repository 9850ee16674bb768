"""A figure that is not what it should be, and when two copies of one count as the same."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

RESULTS_FILE, CASE_FILE = "results.csv", "case.json"
_READING_ERROR = 1e-12
_SPREADSHEET_DIGITS = range(6, 16)
"""A spreadsheet saves what its cell shows, which in the general format is six digits or more."""
_LONGEST_SHOWN = 70


class Difference(NamedTuple):
    case: str
    """Empty where it is of the whole folder."""
    column: str
    file: str
    cause: str

    def __str__(self) -> str:
        text = ": ".join(filter(None, [self.case, self.column, f"{self.file} {self.cause}"]))
        # The text may be anyone's, and must not steer a terminal.
        return "".join(c if c.isprintable() else "?" for c in text)


def between(case: str, column: str, file: str, found: Any, source: str, right: Any) -> Difference:
    """`source` is such as `case.json has`."""
    return Difference(case, column, file, f"has {_shown(found)}, but {source} {_shown(right)}")


def compared(
    case: str,
    file: str,
    found: Mapping[str, Any],
    source: str,
    right: Mapping[str, Any],
    columns: Iterable[str] | None = None,
    tolerance: float = 0.0,
) -> Iterator[Difference]:
    """Of these `columns`, or else of all in `right`. One that is missing counts as empty."""
    for column in right if columns is None else columns:
        if not agree(found.get(column), right.get(column), tolerance):
            yield between(case, column, file, found.get(column), source, right.get(column))


def agree(found: Any, right: Any, tolerance: float = 0.0) -> bool:
    """A copy may be spelt as a spreadsheet does. `tolerance` is relative, and absolute below 1."""
    if is_empty(found) or is_empty(right):
        return is_empty(found) and is_empty(right)
    x, y = as_number(found), as_number(right)
    if math.isnan(x) or math.isnan(y):
        return _as_text(found) == _as_text(right) or _is_same_time(str(found), str(right))
    return math.isclose(x, y, rel_tol=max(tolerance, _READING_ERROR), abs_tol=tolerance) or any(
        math.isclose(x, float(f"{y:.{digits}g}"), rel_tol=_READING_ERROR)
        for digits in _SPREADSHEET_DIGITS
    )


def is_empty(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def as_number(value: Any) -> float:
    """NaN for what is none. JSON holds infinity as text."""
    try:
        return float(value) if isinstance(value, Real | str) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _as_text(value: Any) -> str:
    text = " ".join(str(value).split())
    return text.lower() if text.lower() in ("true", "false") else text


def _is_same_time(found: str, right: str) -> bool:
    """A spreadsheet writes a date in its own order."""
    time = pd.to_datetime(right, format="%Y-%m-%d %H:%M", errors="coerce")
    if pd.isna(time):
        return False
    with warnings.catch_warnings(action="ignore"):
        orders = (False,) if found[:4].isdecimal() and found[4:5] in "-/." else (False, True)
        return any(pd.to_datetime(found, dayfirst=d, errors="coerce") == time for d in orders)


def _shown(value: Any) -> str:
    if is_empty(value):
        return "nothing"
    text = f"{value:.10g}" if isinstance(value, float) else _as_text(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."
