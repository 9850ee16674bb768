"""Finding and reading the system that a user names."""

from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError, unknown_name
from .description import System
from .folder import read_system_folder


def load_system(name_or_path: str, bundled: Mapping[str, Path]) -> System:
    """A bundled name wins over a folder of that name, which `./name` reaches."""
    if name_or_path in bundled:
        return read_system_folder(bundled[name_or_path])
    path = Path(name_or_path)
    if path.is_file() and path.suffix.lower() == ".m":
        from ..formats.matpower import read_matpower

        return read_matpower(path)
    if path.is_file() and path.suffix.lower() == ".json":
        from ..formats.pglib_uc import read_pglib_uc

        return read_pglib_uc(path)
    if name_or_path and path.exists():
        return read_system_folder(path)
    if len(path.parts) > 1 or path.suffix:
        raise InputError(f"{path}: no such file or folder")
    raise InputError(unknown_name("system", name_or_path, bundled))
