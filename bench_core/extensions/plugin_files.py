"""Importing plugins. One-file plugins travel as text, so a worker needs no access to the file."""

import hashlib
import linecache
import sys
import tokenize
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from ..base.errors import InputError
from .file_digests import Files, are_unchanged, module_digest
from .file_owners import OWN_PACKAGES, package_of
from .file_watch import forget, watching_import

SOURCE_ATTRIBUTE = "__stabench_source__"

_imported: dict[str, tuple[object, Files]] = {}
"""By module: what it was imported from, and the files that it read then."""


@dataclass(frozen=True)
class PluginFile:
    path: str
    source: str

    @classmethod
    def read(cls, path: str | Path) -> Self:
        try:
            with tokenize.open(path) as file:
                return cls(str(path), file.read())
        except OSError as error:
            raise InputError(f"--plugin {path}: {error.strerror}") from None
        except (SyntaxError, UnicodeDecodeError):
            raise InputError(f"--plugin {path}: not Python source. Save it as UTF-8") from None

    def load(self) -> ModuleType:
        """Run the source as a module named after its content, and again if what it read changes."""
        name = f"stabench_plugin_{hashlib.sha256(self.source.encode()).hexdigest()[:16]}"
        origin = (self.path, Path.cwd())
        _drop_if_outdated(name, origin)
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            vars(module).update({"__file__": self.path, SOURCE_ATTRIBUTE: self.source})
            lines = self.source.splitlines(keepends=True)
            linecache.cache[self.path] = (len(self.source), None, lines, self.path)
            try:
                with watching_import(name) as files:
                    _imported[name] = origin, files
                    exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def load_installed(entry: EntryPoint) -> Any:
    """Import a plugin, and again if it was edited since, as happens in a notebook."""
    name = package_of(entry.module)
    if name in OWN_PACKAGES:
        return entry.load()
    if name in sys.modules:
        _drop_if_outdated(name, module_digest(sys.modules[name]))
    with watching_import(name) as files:
        plugin = entry.load()
    _, earlier = _imported.get(name, (None, {}))
    _imported[name] = module_digest(sys.modules[name]), earlier | files
    return plugin


def _drop_if_outdated(name: str, origin: object) -> None:
    """The helper modules that it imported are dropped with it."""
    then, files = _imported.get(name, (origin, {}))
    if then == origin and are_unchanged(files):
        return
    forget(_imported.pop(name)[1])
    for other, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if package_of(other) == name or file in files:
            del sys.modules[other]
