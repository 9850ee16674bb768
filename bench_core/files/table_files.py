"""Which file of a folder holds a table: `units.csv`, `UNITS.CSV` or `Units.xlsx`."""

from collections.abc import Collection
from pathlib import Path

from ..base.errors import InputError

SUFFIXES = (".csv", ".xlsx")
PACKED_SUFFIX = ".csv.gz"


def visible_files(folder: Path) -> list[Path]:
    try:
        # Hidden files and Excel's lock files are no tables.
        return sorted(p for p in folder.iterdir() if p.name[0] not in ".~" and not p.is_dir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed: {error.strerror}") from None


def table_files(folder: Path, names: Collection[str]) -> dict[str, Path]:
    """The file of each named table that the folder has."""
    files: dict[str, Path] = {}
    for path in visible_files(folder):
        name = path.stem.lower()
        is_table = name in names and path.suffix.lower() in SUFFIXES
        if is_table and files.setdefault(name, path) != path:
            raise InputError(f"{folder}: has both {files[name].name} and {path.name}; keep one")
    return files
