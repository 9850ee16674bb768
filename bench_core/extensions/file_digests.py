"""Digests of the files that a result depends on, to tell later whether it still holds."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import ModuleType

Files = dict[str, str | None]
"""By the path as it was given, its digest. None where there is no such file."""

LISTING = "/*"
"""After a folder's path: the names in it."""
CONTENT = "/**"
"""After a folder's path: every file below it."""


def file_digest(path: str) -> str | None:
    folder = Path(path.rstrip("*"))
    try:
        if path.endswith(CONTENT):
            below = sorted(files_below(folder))
            return _joined(f"{f.relative_to(folder)} {file_digest(str(f))}" for f in below)
        if path.endswith(LISTING):
            return _joined(sorted(entry.name for entry in _entries(folder)))
        # Reading a pipe would take its content from the plugin.
        if not Path(path).is_file():
            return "present" if Path(path).exists() else None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None


def are_unchanged(files: Mapping[str, str | None]) -> bool:
    return all(file_digest(path) == found for path, found in files.items())


def vantage(files: Mapping[str, str | None], plugin_paths: Iterable[str]) -> list[str]:
    """Return the places that the paths may start from. Elsewhere, a plugin reads other files."""
    if not files:
        return []
    return [*plugin_paths, *([str(Path.cwd())] if any(map(os.path.isabs, files)) else [])]


def module_digest(module: ModuleType) -> str:
    """Digest the source of a module or a package, as it is on disk."""
    return _joined(str(file_digest(str(file))) for file in source_files(module))


def source_files(module: ModuleType) -> list[Path]:
    if hasattr(module, "__path__"):
        files = [file for folder in module.__path__ for file in Path(folder).rglob("*.py")]
    else:
        files = [Path(getattr(module, "__file__", None) or "")]
    return sorted(files, key=Path.as_posix)


def _joined(lines: Iterable[str]) -> str:
    return hashlib.sha256(os.fsencode("\n".join(lines))).hexdigest()


def _entries(folder: Path) -> Iterator[Path]:
    """List a folder, without what a run itself leaves there."""
    for entry in folder.iterdir():
        is_results = (entry / "manifest.json").is_file() and (entry / "cases").is_dir()
        if not (entry.name.startswith(".") or entry.name == "__pycache__" or is_results):
            yield entry


def files_below(folder: Path) -> Iterator[Path]:
    for entry in _entries(folder):
        if not entry.is_dir():
            yield entry
        elif not folder.resolve().is_relative_to(entry.resolve()):
            yield from files_below(entry)
