"""Whether a file is a plugin's input, or the business of Python, a library or the machine."""

import site
import sys
import sysconfig
from collections.abc import Collection
from functools import cache
from pathlib import Path
from traceback import walk_stack
from types import FrameType

from platformdirs import user_cache_path

OWN_PACKAGES = ("bench_core", "bench_plugins", "bench_reports", "bench_systems")

_MACHINE = ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_HOUSEKEEPERS = (
    *("importlib.metadata", "inspect", "linecache", "pydantic", "tempfile"),
    *("pathlib.resolve", "pathlib._local.resolve", "posixpath.realpath"),
)
"""Modules and functions that look at files for reasons of their own."""


def package_of(module_name: str) -> str:
    return module_name.partition(".")[0]


def asked_for_by(plugins: Collection[str], helpers: Collection[str], caller: FrameType) -> bool:
    """Whether a call is a plugin's, and not that of stabench or of a library as it is imported.

    `helpers` has the files of the modules that the plugins imported.
    """
    is_under_stabench = False
    for frame, _ in walk_stack(caller):
        module, code = str(frame.f_globals.get("__name__")), frame.f_code
        if package_of(module) in plugins or code.co_filename in helpers:
            return True
        is_import = code.co_name == "<module>" and _is_installed(Path(code.co_filename))
        if is_import or f"{module}.{code.co_name}".startswith(_HOUSEKEEPERS):
            return False
        is_under_stabench |= package_of(module) in OWN_PACKAGES
    # A thread that runs none of stabench's code may have been started by a plugin.
    return not is_under_stabench


def is_input(plugins: Collection[str], path: Path) -> bool:
    """An installed plugin's data is an input. Its source is not: that has a digest of its own."""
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
