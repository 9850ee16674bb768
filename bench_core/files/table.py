"""A table as people save it, read into typed columns or rows."""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic.fields import FieldInfo

from ..base.errors import InputError, unknown_name
from .csv_text import unguard
from .fields import bare_type, is_share, parse_boolean, parse_field
from .headers import NOTE_COLUMNS, Header, Headers, column_key
from .numbers import NumberStyle
from .sheet import HEADER_SEARCH_ROWS, Row, Sheet, read_sheet
from .times import TimeError, numbered_hours, parse_times
from .units_below import move_units_up

_Value = TypeVar("_Value")

_NOT_PLAIN_NUMBER = re.compile(r"[^0-9.eE+-]")
_SUM_LABELS = {"total", "totals", "grand total", "sum"}
_WHOLE = re.compile(r"0*(\d+)(?:[.,]0+)?", re.ASCII)
_NUMBER_LIKE = re.compile(r"[+-]?[\d.,]*\d")


def read_table(path: Path, expected: Collection[str], *, code_page: str | None = None) -> "Table":
    """Read a CSV or xlsx file. The header is the row with the most of the `expected` columns.

    `code_page` names the encoding of a CSV file that is not Unicode.
    """
    keys = {column_key(name) for name in expected}
    headers = Headers(keys)
    sheet = read_sheet(path, headers, code_page)
    if not sheet.rows:
        raise InputError(f"{path}: the file is empty; it needs a header row")
    scores = [headers.score(cells) for _, cells in sheet.rows[:HEADER_SEARCH_ROWS]]
    if not max(scores):
        number, cells = sheet.rows[0]
        cause = unknown_name("column", next(filter(None, cells))[:80], expected)
        raise InputError(f"{path}, row {number}: found no header row: {cause}")
    return Table(path, sheet, scores.index(max(scores)), headers, ignored=NOTE_COLUMNS - keys)


def _as_compared(name: str) -> str:
    return whole[1] if (whole := _WHOLE.fullmatch(name)) else unicodedata.normalize("NFC", name)


class Table:
    """Methods take a column in any spelling, and raise InputError naming file, row and column."""

    def __init__(
        self,
        path: Path,
        sheet: Sheet,
        header_index: int,
        headers: Headers,
        ignored: Collection[str],
    ) -> None:
        self.path = path
        self.header_row, header = sheet.rows[header_index]
        body = sheet.rows[header_index + 1 :]
        move_units_up(header, body, headers)
        self.rows = tuple(number for number, _ in body)
        """Each row's number in the file."""
        self.headers: dict[str, str] = {}
        """The header as written, by `column_key`."""
        self._cells: dict[str, Sequence[str]] = {}
        self._units: dict[str, Header] = {}
        self._code_page_guessed = sheet.code_page_guessed
        self._check_titles(sheet.rows[:header_index], header)
        self._check_merged(sheet)
        self._fill(header, body, headers, ignored, is_csv=sheet.delimiter is not None)
        self._comma_separated = sheet.delimiter == ","
        self._style = NumberStyle(self._cells.values(), point_is_usual=self._comma_separated)
        self._only_points = self._comma_separated and not any(
            "," in "".join(cells) for cells in self._cells.values()
        )

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column_key(column) in self._cells

    def place(self, index: int | None = None) -> str:
        """The file and row of the row at `index`, or of the header."""
        return f"{self.path}, row {self.header_row if index is None else self.rows[index]}"

    def error(self, index: int, column: str, cause: str) -> InputError:
        return InputError(f"{self.place(index)}: {column}: {cause}")

    def check_columns(self, required: Collection[str], optional: Iterable[str] = ()) -> None:
        """Refuse unknown columns, then missing ones."""
        valid = [*required, *optional]
        keys = {column_key(name) for name in valid}
        for key, header in self.headers.items():
            if key not in keys:
                raise InputError(f"{self.place()}: {unknown_name('column', header, valid)}")
        for name in required:
            self.cells(name)

    def cells(self, column: str) -> Sequence[str]:
        """The column's cells, trimmed but otherwise as written."""
        if column not in self:
            raise InputError(f"{self.place()}: the column {column!r} is missing")
        if self._units[column_key(column)].divisor is None:
            raise self._wrong_unit(column)
        return self._cells[column_key(column)]

    def currencies(self) -> dict[str, str]:
        """The currency that each header names, by the header as written."""
        return {self.headers[key]: h.currency for key, h in self._units.items() if h.currency}

    def text(self, column: str, default: str | None = None) -> list[str]:
        """Here and below, empty cells and a missing column are refused unless given a `default`."""
        return self._convert(column, self._text, default)

    def names(self, column: str, known: Collection[str], default: str | None = None) -> list[str]:
        """Text that refers to one of `known`, in that spelling where it can mean no other.

        Programs write node 3 as 3.0, and a name that is known needs no code page.
        """
        exact, alike = set(known), defaultdict(list)
        for name in exact:
            alike[_as_compared(name)].append(name)

        def name_of(cell: str) -> str:
            if (text := unguard(cell)) in exact:
                return text
            meant = alike.get(_as_compared(text), ())
            return meant[0] if len(meant) == 1 else self._text(cell)

        return self._convert(column, cache(name_of), default)

    def set_apart(self, columns: Collection[str]) -> None:
        """These columns hold names or times, which say nothing of how the numbers are written."""
        numeric = [cells for key, cells in self._cells.items() if key not in columns]
        self._style = NumberStyle(numeric, point_is_usual=self._comma_separated)

    def empty_out(self, column: str, marks: Collection[str]) -> None:
        """Take cells with one of these lower-case `marks` to be empty."""
        cells = self._cells[column]
        if found := {cell for cell in set(cells) if cell.lower() in marks}:
            self._cells[column] = ["" if cell in found else cell for cell in cells]

    def switches(self, column: str, default: float) -> NDArray[np.float64]:
        """Numbers, in which `yes` and the like are 1, and `no` is 0."""
        number = self._number_parser(column, self._style, share=True)

        def parse(cell: str) -> float:
            return float(parse_boolean(cell)) if cell.isalpha() else number(cell)

        return np.array(self._convert(column, cache(parse), default), dtype=np.float64)

    def numbers(
        self, column: str, default: float | None = None, *, share: bool = False
    ) -> NDArray[np.float64]:
        """Finite numbers. Only `default` may be NaN. A `share` may be given as a percentage."""
        parse = self._number_parser(column, self._style, share=share)
        if self._only_points and column in self:
            cells = self.cells(column)
            if not _NOT_PLAIN_NUMBER.search("".join(cells)):
                with suppress(ValueError):
                    values = np.array(cells, dtype=np.float64) / self._divisor(column, share=share)
                    if np.isfinite(values).all():
                        return values
        return np.array(self._convert(column, parse, default), dtype=np.float64)

    def number(self, index: int, column: str) -> float:
        """One cell, whatever the rest of its column holds."""
        try:
            return self._number_parser(column, self._style)(self.cells(column)[index])
        except ValueError as error:
            raise self.error(index, column, str(error)) from None

    def times(
        self, column: str, *, evenly_spaced: bool = False, first_hour: datetime | None = None
    ) -> list[datetime]:
        """Times on the clock of the first row. `evenly_spaced` refuses gaps and repeats.

        With `first_hour`, the rows may number their hours, which then begin at that time.
        """
        cells = self.cells(column)
        try:
            hours = first_hour and numbered_hours(cells, first_hour, evenly_spaced=evenly_spaced)
            return hours or parse_times(cells, evenly_spaced=evenly_spaced)
        except TimeError as error:
            raise self.error(error.index, column, str(error)) from None

    def drop(self, columns: Iterable[str]) -> None:
        for key in map(column_key, columns):
            del self.headers[key], self._cells[key], self._units[key]

    def values(self, fields: Mapping[str, FieldInfo]) -> list[dict[str, Any]]:
        """By row, its filled cells among these columns, each as the type of its field."""
        if self.rows and "name" in self and self.cells("name")[-1].lower() in _SUM_LABELS:
            raise self.error(-1, "name", "this looks like a row of sums; delete or rename it")
        kinds = {
            name: bare_type(field.annotation) for name, field in fields.items() if name in self
        }
        # A name such as 1.1 says nothing of how the numbers are written.
        numeric = [self.cells(name) for name, kind in kinds.items() if kind is not str]
        style = NumberStyle(numeric, point_is_usual=self._comma_separated)
        columns = {
            name: self._field(name, kind, style, share=is_share(name, fields[name]))
            for name, kind in kinds.items()
        }
        return [
            {name: column[index] for name, column in columns.items() if column[index] != ""}
            for index in range(len(self))
        ]

    def _field(self, column: str, kind: Any, style: NumberStyle, *, share: bool) -> list[Any]:
        number = self._number_parser(column, style, share=share)
        if kind in (float, int):
            return self._convert(column, partial(parse_field, kind=kind, number=number), "")
        return self._convert(column, lambda cell: parse_field(self._text(cell), kind, number), "")

    def _number_parser(
        self, column: str, style: NumberStyle, *, share: bool = False
    ) -> Callable[[str], float]:
        divisor = self._divisor(column, share=share)
        if share:
            return partial(style.share, divisor=divisor)
        return lambda cell: style.parse(cell) / divisor

    def _divisor(self, column: str, *, share: bool) -> float:
        """From the unit in the header to the column's own."""
        header = self._units.get(column_key(column), Header(column))
        is_per_unit = share or column.endswith("_pu")
        if header.divisor is None or (
            header.of_share != is_per_unit and (header.of_share or header.divisor != 1)
        ):
            raise self._wrong_unit(column)
        return header.divisor

    def _wrong_unit(self, column: str) -> InputError:
        return InputError(
            f"{self.place()}: the unit in {self.headers[column_key(column)]!r} cannot be converted "
            f"to that of {column}; give the column as the manual defines it, and head it {column}"
        )

    def _convert(
        self, column: str, parse: Callable[[str], _Value], default: _Value | None
    ) -> list[_Value]:
        if default is not None and column not in self:
            return [default] * len(self)
        values: list[_Value] = []
        try:
            for cell in self.cells(column):
                if cell:
                    values.append(parse(cell))
                elif default is None:
                    raise ValueError("a value is required")
                else:
                    values.append(default)
        except ValueError as error:
            raise self.error(len(values), column, str(error)) from None
        return values

    def _text(self, cell: str) -> str:
        if self._code_page_guessed and not cell.isascii():
            raise ValueError(
                f"the file is not UTF-8, so {cell[:80]!r} depends on a code page that it does "
                "not name; save it as 'CSV UTF-8' or xlsx"
            )
        return unguard(cell)

    def _check_titles(self, titles: list[Row], header: list[str]) -> None:
        """Sorting a sheet can move its header below rows of data, which must not be dropped."""
        for number, cells in titles:
            filled = [cell for cell in cells if cell]
            is_wide = len(filled) > 1 and (len(cells) >= len(header) or len(filled) > 2)
            if is_wide and any(_NUMBER_LIKE.fullmatch(cell) for cell in filled):
                raise InputError(
                    f"{self.path}, row {number}: this looks like data, but the header is in row "
                    f"{self.header_row}; move it below the header or delete it"
                )

    def _check_merged(self, sheet: Sheet) -> None:
        """All but the first of merged cells are stored empty, and would take the default."""
        for first_row, last_row, cells in sheet.merged:
            index = bisect_left(self.rows, first_row)
            if index < len(self) and self.rows[index] <= last_row:
                raise InputError(
                    f"{self.place(index)}: the cells {cells} are merged; unmerge them and give "
                    "each its value"
                )

    def _fill(
        self,
        header: list[str],
        body: list[Row],
        headers: Headers,
        ignored: Collection[str],
        *,
        is_csv: bool,
    ) -> None:
        width = max(position for position, name in enumerate(header, 1) if name)
        for index, (_, cells) in enumerate(body):
            if len(cells) == width:
                continue
            # In CSV, a cell too few or too many may have shifted the others.
            if any(cells[width:]) or (is_csv and len(cells) < width):
                raise InputError(
                    f"{self.place(index)}: the header has {width} cells, but this row has "
                    f"{len(cells)}; check its separators and any decimal commas"
                )
            cells[:] = (cells + [""] * width)[:width]
        columns = list(zip(*(cells for _, cells in body), strict=True)) or [()] * width
        written = set(map(column_key, header))
        for position, (name, column) in enumerate(zip(header, columns, strict=False), 1):
            if not name:
                # pandas writes its row index as a first column without a name.
                is_index = position == 1 and column == tuple(map(str, range(len(column))))
                if any(column) and not is_index:
                    raise InputError(f"{self.place()}: column {position} has values but no name")
                continue
            read = headers.read(name)
            # Beside a column that has the very name, such as `time`, `hour` is another.
            if read.key != column_key(name) and read.key in written:
                read = Header(column_key(name))
            if read.key in self._cells:
                raise InputError(f"{self.place()}: the column {name!r} appears twice")
            if read.key not in ignored:
                try:
                    # A currency sign in a guessed code page is checked against the system's.
                    self.headers[read.key] = name if read.currency else self._text(name)
                except ValueError as error:
                    raise InputError(f"{self.place()}: {error}") from None
                self._cells[read.key], self._units[read.key] = column, read
