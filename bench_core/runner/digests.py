"""Digests of content, by which cases and cached work are known."""

import hashlib
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

from ..model.formulation import Formulation


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def source_digest(kind: type[Formulation]) -> str:
    """Of every package that the class or its bases come from, so an edit to a helper counts."""
    bases = [base for base in kind.__mro__ if issubclass(base, Formulation)]
    return digest([_package_digest(name) for name in sorted({_package(b) for b in bases})])


def _package(kind: type) -> str:
    return kind.__module__.partition(".")[0]


@cache
def _package_digest(name: str) -> str:
    module = sys.modules[name]
    if hasattr(module, "__path__"):
        folders = [Path(folder) for folder in module.__path__]
        files = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    else:
        files = [Path(module.__file__ or "")]
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])
