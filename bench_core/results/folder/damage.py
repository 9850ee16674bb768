"""Telling whether a case's files are still as they were written."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any


def changed_files(folder: Path, details: Mapping[str, Any]) -> list[str]:
    """Those that are gone, or of another size than the case's `case.json` gives."""
    return [
        name
        for name, size in details["files"].items()
        if not (folder / name).is_file() or (folder / name).stat().st_size != size
    ]
