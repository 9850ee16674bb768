"""The commands of `stabench` as functions. Bad input raises `InputError`."""

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from .catalogue import LISTS
from .errors import InputError
from .registry import Registry, look_up
from .runner import commands
from .runner.campaign import Observer
from .runner.results import load_results
from .runner.study import Study

__all__ = ["InputError", "audit", "catalogue", "load_results", "report", "run", "study"]


def catalogue(kind: str) -> pd.DataFrame:
    """The installed `systems`, `formulations`, `studies` or `solvers`."""
    with _registry() as registry:
        return pd.DataFrame(look_up("list", kind, LISTS)(registry))


def run(
    system: str | Path,
    out: str | Path | None = None,
    *,
    with_: Mapping[str, str] | None = None,
    vary: Mapping[str, Sequence[str]] | None = None,
    set_: Mapping[str, Any] | None = None,
    start: str | date | Sequence[str | date] | None = None,
    hours: float | None = None,
    quantiles: Sequence[float] | None = None,
    solver: str | Sequence[str] | None = None,
    conic_solver: str | None = None,
    strategy: str | Sequence[str] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    relaxation: bool = False,
    report: bool = True,
) -> pd.DataFrame:
    """Solve and audit a grid of cases, and return the rows of `results.csv`.

    The arguments are the options of `stabench run`. With no `out`, nothing is kept on disk.
    """
    arguments = {
        "system": str(system),
        "with": with_,
        "vary": vary,
        "set": set_,
        "start": start,
        "hours": hours,
        "quantiles": quantiles,
        "solver": solver,
        "conic_solver": conic_solver,
        "strategy": strategy,
        "relaxation": relaxation,
        "gap": gap,
        "time_limit": time_limit,
    }
    with _registry() as registry:
        return _run(registry, commands.study_of_run(arguments), out, report)


def study(
    name_or_file: str | Path,
    out: str | Path | None = None,
    *,
    full: bool = False,
    report: bool = True,
) -> pd.DataFrame:
    """Run a study, and return the rows of `results.csv`."""
    with _registry() as registry:
        found = commands.find_study(registry, str(name_or_file), full=full)
        return _run(registry, found, out, report)


def report(*folders: str | Path, out: str | Path | None = None) -> Path:
    """Rebuild the report from result folders, without solving. Return the path of its page."""
    with _registry() as registry:
        return commands.write_report(registry, [*map(Path, folders)], Path(out) if out else None)[1]


def audit(
    system: str | Path, schedule_folder: str | Path, *, set_: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Each assessed criterion's value, limit and margin at each node of a stored schedule."""
    with _registry() as registry:
        return commands.audit_folder(registry, str(system), Path(schedule_folder), set_ or {}).table


def _run(registry: Registry, what: Study, out: str | Path | None, report: bool) -> pd.DataFrame:
    if out is None:
        with tempfile.TemporaryDirectory(prefix="stabench-") as folder:
            return _run(registry, what, folder, report=False)
    results = commands.run_study(registry, what, Path(out), Observer())
    if report:
        commands.write_report(registry, [Path(out)])
    return results.table


@contextmanager
def _registry() -> Iterator[Registry]:
    registry = Registry()
    try:
        yield registry
    finally:
        for problem in registry.problems:
            warnings.warn(problem, stacklevel=4)
