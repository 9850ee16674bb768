"""Keeping to the files inside a result folder, which may have come from anyone."""

import os
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...files.text import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, read_bytes


def plain_name(name: Any, place: str) -> str:
    """The name of a file or folder, which cannot lead to another folder than its own."""
    if not isinstance(name, str) or not name.strip(". ") or set(name) & set("/\\:\0"):
        raise InputError(f"{place}: {name!r} is not the name of something inside the folder")
    return name


def check_links(folder: Path) -> None:
    """Refuse a link that leads out, before anything is read."""
    root = Path(os.path.realpath(folder))
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in (*folders, *files)):
            if path.is_symlink() and not Path(os.path.realpath(path)).is_relative_to(root):
                raise InputError(
                    f"{path}: this link leads out of {folder}. Put a copy in its place"
                )


def check_size(path: Path) -> None:
    """For a table that pandas reads, which knows no limits."""
    data = read_bytes(path)
    if data.count(b"\n") > MAX_ROWS or data.count(b",") > MAX_CELLS:
        raise InputError(f"{path}: past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
    if data.partition(b"\n")[0].count(b",") >= MAX_COLUMNS:
        raise InputError(f"{path}: past the limit of {MAX_COLUMNS:,} columns")
