"""The rows of an xlsx workbook, as text."""

import re
import warnings
from collections.abc import Iterator
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook  # type: ignore[import-untyped,unused-ignore]

from ..base.errors import InputError
from .numbers import StoredNumber, StoredPercentage
from .text import MAX_FILE_BYTES

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+(\d+):[A-Z]+(\d+))""")


def workbook_rows(
    data: bytes, path: Path, merged: list[tuple[int, int, str]]
) -> Iterator[tuple[int, list[str]]]:
    """The rows of the only sheet with content, or of the sheet named as the file.

    Its merged ranges are added to `merged`.
    """
    try:
        with ZipFile(BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{path}: unpacked, past the limit of {MAX_FILE_BYTES:,} bytes")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops.
            warnings.simplefilter("ignore", UserWarning)
            results = load_workbook(BytesIO(data), read_only=True, data_only=True)
            formulas = load_workbook(BytesIO(data), read_only=True)
        title = _sheet_title(formulas, path)
        # openpyxl gives merged ranges only where it loads every cell into memory.
        with ZipFile(BytesIO(data)) as archive:
            found = _MERGED.findall(archive.read(formulas[title]._worksheet_path))
        merged += [(int(first), int(last), cells.decode()) for cells, first, last in found]
        rows = zip(_rows(results[title]), _rows(formulas[title]), strict=True)
        for number, (cells, sources) in enumerate(rows, 1):
            for cell, source in zip(cells, sources, strict=True):
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"{path}, row {number}: the formula in {source.coordinate} has no stored "
                        "result; open the file in a spreadsheet and save it"
                    )
                if cell.data_type == "e":
                    raise InputError(f"{path}, row {number}: {cell.coordinate} holds {cell.value}")
            texts = [_text(cell) for cell in cells]
            while texts and not texts[-1]:
                texts.pop()
            yield number, texts
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file.
        raise InputError(f"{path}: not a readable xlsx workbook ({error})") from None


def _rows(sheet: Any) -> Any:
    # Some programs store wrong dimensions, which would cut the table short.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _sheet_title(book: Any, path: Path) -> str:
    filled: list[str] = [
        sheet.title
        for sheet in book.worksheets
        if any(cell.value is not None for row in _rows(sheet) for cell in row)
    ]
    named = [title for title in filled if title.strip().lower() == path.stem.lower()]
    if len(filled) > 1 and not named:
        raise InputError(
            f"{path}: several sheets have content ({', '.join(filled)}); "
            f"name the one to read {path.stem!r}"
        )
    return (named or filled or book.sheetnames)[0]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        # Times are stored as fractions of a day, so a filled series drifts by milliseconds.
        return str((value + timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A quoted or escaped sign is only a label, and scales nothing.
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return (StoredPercentage if is_percentage else StoredNumber)(repr(value).removesuffix(".0"))
    return str(value).strip()
