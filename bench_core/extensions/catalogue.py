"""What `stabench list` shows."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.extras import PACKAGE, missing_package, package_folder
from .registry import Registry

if TYPE_CHECKING:
    from ..model.formulation import Formulation

Rows = list[dict[str, str]]


def _systems(registry: Registry) -> Rows:
    return [
        {"name": name, "description": _description(path)} for name, path in registry.systems.items()
    ]


def _description(system: Path) -> str:
    file = system / "system.toml" if system.is_dir() else system
    text, package = _peek(file, "description"), _peek(file, PACKAGE)
    if package and package_folder(package) is None:
        return f"{text.rstrip('.')}. Needs {missing_package(package)}"
    return text


def _formulations(registry: Registry) -> Rows:
    return [
        {"family": family, "name": name, "options": _options(kind), "description": kind.summary()}
        for family, kinds in registry.formulations.items()
        for name, kind in kinds.items()
    ]


def _studies(registry: Registry) -> Rows:
    return [
        {"name": name, "description": _peek(file, "title")}
        for name, file in registry.studies.items()
    ]


def _solvers(registry: Registry) -> Rows:
    return [
        {
            "name": name,
            "version": solver.version() or "not installed",
            "description": solver.summary,
        }
        for name, solver in registry.solvers.items()
    ]


def _options(kind: "type[Formulation]") -> str:
    return " ".join(
        f"{name}=?" if field.is_required() else f"{name}={field.default}"
        for name, field in kind.model_fields.items()
    )


def _peek(file: Path, key: str) -> str:
    """One text from a TOML file. A fault in the file is for whoever runs it to hear of."""
    try:
        return " ".join(str(tomllib.loads(file.read_text("utf-8-sig")).get(key, "")).split())
    except (OSError, ValueError):
        return ""


LISTS: dict[str, Callable[[Registry], Rows]] = {
    "systems": _systems,
    "formulations": _formulations,
    "studies": _studies,
    "solvers": _solvers,
}
