"""Whether a file is a plugin's input, or the business of Python, a library or the machine."""

import site
import sys
import sysconfig
from collections.abc import Collection
from functools import cache
from pathlib import Path
from types import FrameType

from platformdirs import user_cache_path

OWN_PACKAGES = ("bench_core", "bench_plugins", "bench_reports", "bench_systems")

_MACHINE = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_HOUSEKEEPERS = ("importlib.metadata", "inspect", "linecache", "pydantic", "tempfile")


def package_of(module_name: str) -> str:
    return module_name.partition(".")[0]


def asked_for_by(plugins: Collection[str], frame: FrameType | None) -> bool:
    """Whether a plugin's code made the call, and not a library that it is importing."""
    while frame is not None:
        name = str(frame.f_globals.get("__name__"))
        if package_of(name) in plugins:
            return True
        if name.startswith("pathlib") and frame.f_code.co_name == "resolve":
            return False  # It looks at the file only to find a loop of links.
        is_importing = frame.f_code.co_name == "<module>"
        if name.startswith(_HOUSEKEEPERS) or (
            is_importing and _is_installed(Path(frame.f_code.co_filename))
        ):
            return False
        frame = frame.f_back
    return False


def is_input(plugins: Collection[str], path: Path) -> bool:
    """An installed plugin's data is. Its source has a digest of its own."""
    path = path.absolute()
    for module in filter(None, map(sys.modules.get, plugins)):
        if any(path.is_relative_to(folder) for folder in getattr(module, "__path__", ())):
            return path.suffix != ".py"
    is_beside_a_module = path.parent.name in _INSTALL_FOLDERS and path.suffix not in (".py", "")
    return is_beside_a_module or not _is_installed(path)


def _is_installed(path: Path) -> bool:
    own = (getattr(sys.modules.get(name), "__path__", ()) for name in OWN_PACKAGES)
    # Someone may work in such a place, as in /dev/shm.
    folders = [folder for folder in _library_folders() if not Path.cwd().is_relative_to(folder)]
    folders += [folder for paths in own for folder in paths]
    return any(
        _INSTALL_FOLDERS.intersection(form.parts) or any(map(form.is_relative_to, folders))
        for form in (path, path.resolve())
    )


@cache
def _library_folders() -> list[str | Path]:
    python = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "scripts")]
    return [*python, *site.getsitepackages(), user_cache_path(), *_MACHINE]
