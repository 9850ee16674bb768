"""The hooks of the `stabench` entry-point group. A plugin implements any of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from ..audit.criterion import Criterion
    from ..model.formulation import Formulation
    from ..solve.backends.interface import Solver
    from ..system.declarations import Declaration

PROJECT = "stabench"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def stabench_formulations() -> Iterable[type[Formulation]]:
    """Formulation classes."""
    return ()


@hookspec
def stabench_data() -> Iterable[Declaration]:
    """`Columns` and `Settings` classes."""
    return ()


@hookspec
def stabench_systems() -> Mapping[str, Path]:
    """System folders, or overlays with a `base`, by the name that users type."""
    return {}


@hookspec
def stabench_studies() -> Mapping[str, Path]:
    """Study files, by the name that users type."""
    return {}


@hookspec
def stabench_groups() -> Mapping[str, Path]:
    """The suite's groups, by the name that users type. Each is a folder with a group.toml."""
    return {}


@hookspec
def stabench_criteria() -> Iterable[Criterion]:
    """Audit criteria."""
    return ()


@hookspec
def stabench_solvers() -> Iterable[Solver]:
    """Mixed-integer solvers."""
    return ()


@hookspec
def stabench_report_sections() -> Iterable[Any]:
    """Further sections of the report, each a `bench_reports.Section`."""
    return ()


@hookspec(firstresult=True)
def stabench_write_report(
    results: Any, folder: Path, sections: list[Any], sheets: list[Any]
) -> Path | None:
    """Write the report on `results`, with the plugins' `sections`. Return its main page.

    `sheets` hold the suite's ranking, if any group is to be shown.
    """
