"""Adding to a case that is stored already, with nothing else in its folder changed."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.atomic import write_atomically, writing_to
from ...files.csv_text import to_csv
from .writing import to_json, write_case


def amend_case(
    folder: Path,
    details: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame | None],
    criteria: Iterable[str],
    audit: pd.DataFrame,
) -> None:
    """`audit` replaces the rows of these `criteria`. A table that is None is removed."""
    with writing_to(folder):
        files = {p.name: p.read_bytes() for p in folder.iterdir() if p.is_file()}
        for name, table in tables.items():
            files.pop(f"{name}.csv", None)
            files |= {} if table is None else {f"{name}.csv": to_csv(table).encode()}
        header, *rows = _rows(files.get("audit.csv") or to_csv(audit[:0]).encode())
        place, replaced = header.index("criterion"), set(criteria)
        rows = [row for row in rows if row[place] not in replaced]
        files["audit.csv"] = _text([header, *rows, *_rows(to_csv(audit[header]).encode())[1:]])
        # Other files keep their old sizes, so that damage to them is still seen.
        written = ["audit.csv", *(f"{name}.csv" for name in tables)]
        sizes = {name: size for name, size in details["files"].items() if name not in written}
        sizes |= {name: len(files[name]) for name in written if name in files}
        write_case(folder, files | {"case.json": to_json({**details, "files": sizes})})


def amend_files(
    folder: Path, details: Mapping[str, Any], texts: Mapping[str, str]
) -> dict[str, Any]:
    """Add or replace whole files. Return the details, with their sizes."""
    new = {name: text.encode(errors="replace") for name, text in texts.items()}
    amended = {**details, "files": details["files"] | {name: len(x) for name, x in new.items()}}
    with writing_to(folder):
        files = {p.name: p.read_bytes() for p in folder.iterdir() if p.is_file()}
        write_case(folder, files | new | {"case.json": to_json(amended)})
    return amended


def amend_results(folder: Path, figures: Mapping[str, Mapping[str, Any]]) -> None:
    """Set cells of results.csv, by case and column. The others keep their very digits."""
    with writing_to(folder):
        header, *rows = _rows((folder / "results.csv").read_bytes())
        columns = list(dict.fromkeys([*header, *(key for own in figures.values() for key in own)]))
        table = [dict(zip(header, row, strict=True)) for row in rows]
        for row in table:
            row |= {key: _cell(value) for key, value in figures.get(row["case"], {}).items()}
        cells = [[row.get(column, "") for column in columns] for row in table]
        write_atomically(folder / "results.csv", _text([columns, *cells]))


def _cell(value: Any) -> str:
    return "" if value is None or math.isnan(float(value)) else repr(float(value))


def _rows(content: bytes) -> list[list[str]]:
    return [row for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")) if row]


def _text(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
