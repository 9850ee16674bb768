"""The bundled studies, and the report. Importing this loads no plotting or table library."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pluggy import HookimplMarker

from .blocks import Figure, Section, Table, Text

if TYPE_CHECKING:
    from bench_core.results import Results, ScoreSheet

__all__ = ["Figure", "Section", "Table", "Text"]

hookimpl = HookimplMarker("stabench")


@hookimpl
def stabench_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("studies/*.toml"))}


@hookimpl(trylast=True)
def stabench_write_report(
    results: Results, folder: Path, sections: list[Section], sheets: list[ScoreSheet]
) -> Path:
    from .page.assembly import write_report

    return write_report(results, folder, sections, sheets)
