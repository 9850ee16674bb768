"""Digests of content, by which cases and cached work are known."""

import hashlib
import json
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from ..model.formulation import Formulation
from ..plugin_files import SOURCE_ATTRIBUTE


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def source_digest(kind: type[Formulation]) -> str:
    """Of every package that the class or its bases come from, so an edit to a helper counts."""
    bases = [base for base in kind.__mro__ if issubclass(base, Formulation)]
    return code_digest(bases)


def code_digest(definitions: Iterable[Any]) -> str:
    """Of the packages or files that define these classes or functions."""
    packages = {getattr(d, "func", d).__module__.partition(".")[0] for d in definitions}
    return digest([_package_digest(name) for name in sorted(packages)])


@cache
def _package_digest(name: str) -> str:
    module = sys.modules[name]
    if hasattr(module, "__path__"):
        folders = [Path(folder) for folder in module.__path__]
        files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    elif hasattr(module, SOURCE_ATTRIBUTE):
        return digest(getattr(module, SOURCE_ATTRIBUTE))
    else:
        files = [Path(module.__file__ or "")]
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])
