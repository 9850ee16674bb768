"""Digests of content, by which cases and cached work are known."""

import hashlib
import json
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from ..extensions.file_digests import Files, file_digest, module_digest, source_files
from ..extensions.file_owners import OWN_PACKAGES, package_of
from ..extensions.plugin_files import SOURCE_ATTRIBUTE
from ..extensions.solving_code import solving_code
from ..model.formulation import Formulation
from ..system.described_data import described
from ..system.description import System
from ..system.digest import system_digest
from ..system.plugin_data import schema_of

# The parts of bench_core whose edits leave stored work standing. A part that is not listed counts.
NOT_IN_RESULTS = (
    *("cli/", "api.py", "pytest_plugin.py", "benchmarking/", "authoring/", "runner/commands.py"),
    *("comparison.py", "results/__init__.py", "results/comparing/", "results/findings/"),
    *("suite/", "results/suite/", "verification/"),
)
NOT_IN_AUDIT = (*NOT_IN_RESULTS, "simulation/", "runner/replay/", "formats/")
"""The readers in `formats` are among them, since the system that they give has its own digest."""
NOT_IN_SOLVE = (*NOT_IN_AUDIT, "audit/")

_CORE = package_of(__name__)
_SLUG_LENGTH = 60


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def folder_name(words: Iterable[str], content: str) -> str:
    """The name is easy to read, safe for a folder, and the same for the same content."""
    slug = "_".join(re.sub(r"[^a-z0-9.]+", "-", word.lower()).strip("-.") for word in words)
    return f"{slug[:_SLUG_LENGTH].strip('-._') or 'case'}_{content[:12]}"


def base_system_name(system: System) -> str:
    """Under this a result folder keeps the system. All that `--set` depends on enters."""
    content = digest(system_digest(system), described(schema_of(system)), system.left_out)
    return folder_name([system.name], content)


def bases_of(kind: type[Formulation]) -> list[type[Formulation]]:
    return [base for base in kind.__mro__ if issubclass(base, Formulation)]


def packages_of(definitions: Iterable[Any]) -> list[str]:
    """The packages or files that define these classes or functions."""
    return sorted({package_of(getattr(d, "func", d).__module__) for d in definitions})


class CodeOnDisk:
    """Digests of the packages that classes or functions come from, so an edit to a helper counts.

    Each package is read once. A new instance sees the code that a new worker would import.
    """

    def __init__(self) -> None:
        self._read, self._sources = cache(_on_disk), cache(_sources)
        self._core_files, self._core = cache(_core_files), cache(self._core_without)

    def core_digest(self) -> str:
        """Digest all in the core that a worker needs to solve and audit a case."""
        return self._core(NOT_IN_AUDIT)

    def digest(self, definitions: Iterable[Any], skipped: tuple[str, ...] = NOT_IN_RESULTS) -> str:
        own, others = self._split(definitions, skipped)
        return digest(own, [self._read(module) for module in others])

    def solving_digest(self, definitions: Iterable[Any]) -> str:
        """Leave out what cannot change a solve, such as a plugin's criteria and report sections."""
        own, others = self._split(definitions, NOT_IN_SOLVE)
        return digest(own, _solving_digest(tuple(s for one in others for s in self._sources(one))))

    def _split(
        self, definitions: Iterable[Any], skipped: tuple[str, ...]
    ) -> tuple[list[str], list[ModuleType]]:
        """Return the digests of stabench's own packages, and the other modules."""
        names = packages_of(definitions)
        others = [sys.modules[name] for name in names if name not in OWN_PACKAGES]
        # Someone else's code may call the audit or a simulator, as a fit to simulations does.
        skipped = NOT_IN_RESULTS if others else skipped
        own = [self._read(sys.modules[n]) for n in names if n in OWN_PACKAGES and n != _CORE]
        return [*own, self._core(skipped)], others

    def _core_without(self, skipped: tuple[str, ...]) -> str:
        return digest([x for name, x in self._core_files().items() if not name.startswith(skipped)])


def _core_files() -> Files:
    """Return the digest of each file of bench_core, by its path in there."""
    core = sys.modules[_CORE]
    folder = f"{Path(core.__path__[0]).as_posix()}/"
    return {f.as_posix().removeprefix(folder): file_digest(str(f)) for f in source_files(core)}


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


RUNNING_CODE = CodeOnDisk()
"""The code of this process, whatever is edited later."""


def source_digest(kind: type[Formulation]) -> str:
    return RUNNING_CODE.solving_digest(bases_of(kind))
