"""Digests of content, by which cases and cached work are known."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable
from functools import cache
from importlib.util import decode_source
from types import ModuleType
from typing import Any

from ..extensions.file_digests import module_digest, source_files
from ..extensions.file_owners import OWN_PACKAGES, package_of
from ..extensions.plugin_files import SOURCE_ATTRIBUTE
from ..extensions.solving_code import solving_code
from ..model.formulation import Formulation


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def source_digest(kind: type[Formulation]) -> str:
    """Of every package that the class or its bases come from, so an edit to a helper counts."""
    return _of_solving_code(bases_of(kind), _as_imported, _sources_as_imported)


def bases_of(kind: type[Formulation]) -> list[type[Formulation]]:
    return [base for base in kind.__mro__ if issubclass(base, Formulation)]


def packages_of(definitions: Iterable[Any]) -> list[str]:
    """The packages or files that define these classes or functions."""
    return sorted({package_of(getattr(d, "func", d).__module__) for d in definitions})


class CodeOnDisk:
    """The code that a new worker would import, which may be newer than this process's."""

    def __init__(self) -> None:
        self._read, self._sources = cache(_on_disk), cache(_sources)

    def digest(self, definitions: Iterable[Any]) -> str:
        return digest([self._read(sys.modules[name]) for name in packages_of(definitions)])

    def solving_digest(self, definitions: Iterable[Any]) -> str:
        """Without a plugin's criteria and report sections."""
        return _of_solving_code(definitions, self._read, self._sources)


def _of_solving_code(
    definitions: Iterable[Any],
    read: Callable[[ModuleType], str],
    sources: Callable[[ModuleType], tuple[str, ...]],
) -> str:
    modules = {name: sys.modules[name] for name in packages_of(definitions)}
    own = [read(module) for name, module in modules.items() if name in OWN_PACKAGES]
    others = (module for name, module in modules.items() if name not in OWN_PACKAGES)
    return digest(own, _solving_digest(tuple(text for one in others for text in sources(one))))


@cache
def _solving_digest(sources: tuple[str, ...]) -> str:
    # A one-file plugin is named after its whole content, so the order of names must not enter.
    return digest(sorted(solving_code(sources)))


def _sources(module: ModuleType) -> tuple[str, ...]:
    if hasattr(module, SOURCE_ATTRIBUTE):
        return (getattr(module, SOURCE_ATTRIBUTE),)
    try:
        return tuple(decode_source(file.read_bytes()) for file in source_files(module))
    except (OSError, SyntaxError, ValueError):
        return (repr(module_digest(module)) + " is no source",)


def _on_disk(module: ModuleType) -> str:
    if hasattr(module, SOURCE_ATTRIBUTE):
        return digest(getattr(module, SOURCE_ATTRIBUTE))
    return module_digest(module)


_as_imported, _sources_as_imported = cache(_on_disk), cache(_sources)
