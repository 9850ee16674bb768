"""What `stabench list` shows."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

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


def _suite(registry: Registry) -> Rows:
    rows = []
    for name, folder in registry.groups.items():
        content = _content(folder / "group.toml")
        terms, shared = content.get("group", {}), content.get("defaults", {})
        remark = ". Run only when named" if terms.get("only_when_named") else ""
        rows.append(
            {
                "name": name,
                "system": str(shared.get("system", "")),
                "family": ", ".join([terms.get("family", ""), *terms.get("other_families", ())]),
                "instances": str(sum(terms.get("instances", {}).values())),
                "description": f"{content.get('title', '')}{remark}",
            }
        )
    return rows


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
    return " ".join(str(_content(file).get(key, "")).split())


def _content(file: Path) -> dict[str, Any]:
    """Of a TOML file. A fault in the file is for whoever runs it to hear of."""
    try:
        return tomllib.loads(file.read_text("utf-8-sig"))
    except (OSError, ValueError):
        return {}


LISTS: dict[str, Callable[[Registry], Rows]] = {
    "systems": _systems,
    "formulations": _formulations,
    "studies": _studies,
    "suite": _suite,
    "solvers": _solvers,
}
