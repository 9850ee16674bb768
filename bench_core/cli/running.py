"""Running a study from the terminal, through to its report."""

from collections.abc import Sequence
from pathlib import Path

import typer

from ..registry import Registry
from ..runner.commands import run_study, write_report
from ..runner.study import Study
from .progress import Display
from .summary import print_comparisons


def run_and_report(registry: Registry, study: Study, folder: Path) -> None:
    with Display() as display:
        results = run_study(registry, study, folder, display)
    report_and_print(registry, [folder], None)
    if (results.table["status"] == "error").any():
        raise typer.Exit(1)


def report_and_print(registry: Registry, folders: Sequence[Path], out: Path | None) -> None:
    results, page = write_report(registry, folders, out)
    print_comparisons(results)
    print(f"Report: {page}")
