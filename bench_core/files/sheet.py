"""The cells of a CSV file or a workbook, before any of them has a meaning."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import StringIO
from itertools import islice
from pathlib import Path

from ..base.errors import InputError
from .headers import Headers
from .text import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, decode, read_bytes, unpacked

Row = tuple[int, list[str]]
"""A row's number in its file, from 1, and its cells."""

HEADER_SEARCH_ROWS = 30

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'\A"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    """Those that are not empty."""
    delimiter: str | None = None
    """None: a workbook."""
    code_page_guessed: bool = False
    merged: Sequence[tuple[int, int, str]] = ()
    """The first row, the last row and the name of each merged range."""


def read_sheet(path: Path, headers: Headers, code_page: str | None) -> Sheet:
    """The `headers` that the file may have tell which delimiter is in use."""
    data = read_bytes(path)
    if data.startswith(_GZIP_MARK):
        data = unpacked(data, path)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as plain .xlsx or CSV")
    if data.startswith(_ZIP_MARK):
        from .workbook import workbook_rows

        merged: list[tuple[int, int, str]] = []
        return Sheet(_within_limits(workbook_rows(data, path, merged), path), merged=merged)
    text, guessed = decode(data, path, code_page)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: past the limit of {MAX_ROWS:,} rows")
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        head = list(islice((s for s in StringIO(text) if s.strip(" \n,;\t")), HEADER_SEARCH_ROWS))
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(head, candidate, headers))
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(f"{path}: past the limit of {MAX_CELLS:,} cells")
    return Sheet(_within_limits(_csv_rows(text, delimiter, path), path), delimiter, guessed)


def _fit(lines: list[str], delimiter: str, headers: Headers) -> tuple[int, int]:
    split = [line.replace('"', "").split(delimiter, MAX_COLUMNS) for line in lines]
    return max(((headers.score(cells), len(cells)) for cells in split), default=(0, 0))


def _csv_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    number = 1
    try:
        reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{path}, row {number}: not valid CSV ({error}); check its quotes"
        ) from None


def _within_limits(rows: Iterable[Row], path: Path) -> list[Row]:
    kept, cell_count = [], 0
    for number, cells in rows:
        cell_count += len(cells)
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}, row {number}: past the limit of {MAX_COLUMNS:,} columns")
        if number > MAX_ROWS or cell_count > MAX_CELLS:
            raise InputError(f"{path}: past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
        if any(cells):
            kept.append((number, cells))
    return kept
