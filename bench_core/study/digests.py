"""Digests of content, by which cases and cached work are known."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable
from functools import cache
from types import ModuleType
from typing import Any

from ..extensions.file_digests import module_digest
from ..extensions.file_owners import package_of
from ..extensions.plugin_files import SOURCE_ATTRIBUTE
from ..model.formulation import Formulation


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def source_digest(kind: type[Formulation]) -> str:
    """Of every package that the class or its bases come from, so an edit to a helper counts."""
    return _digest_of(bases_of(kind), _as_imported)


def bases_of(kind: type[Formulation]) -> list[type[Formulation]]:
    return [base for base in kind.__mro__ if issubclass(base, Formulation)]


def packages_of(definitions: Iterable[Any]) -> list[str]:
    """The packages or files that define these classes or functions."""
    return sorted({package_of(getattr(d, "func", d).__module__) for d in definitions})


class CodeOnDisk:
    """The code that a new worker would import, which may be newer than this process's."""

    def __init__(self) -> None:
        self._read = cache(_on_disk)

    def digest(self, definitions: Iterable[Any]) -> str:
        return _digest_of(definitions, self._read)


def _digest_of(definitions: Iterable[Any], read: Callable[[ModuleType], str]) -> str:
    return digest([read(sys.modules[name]) for name in packages_of(definitions)])


def _on_disk(module: ModuleType) -> str:
    if hasattr(module, SOURCE_ATTRIBUTE):
        return digest(getattr(module, SOURCE_ATTRIBUTE))
    return module_digest(module)


_as_imported = cache(_on_disk)
