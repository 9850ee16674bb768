"""The commands of `stabench` as functions. Bad input raises `InputError`."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .base.errors import InputError
from .extensions.catalogue import LISTS
from .extensions.plugin_files import PluginFile
from .extensions.registry import Registry, look_up
from .files.atomic import temporary_folder
from .formats.export import write_system_folder
from .overrides.applying import apply_overrides
from .results.comparing.comparison import compare
from .results.findings.verdicts import judge
from .results.folder.case_systems import source_of
from .results.folder.differences import Difference
from .results.folder.reading import load_results
from .runner import commands
from .runner.campaign import Observer
from .runner.replay.request import ReplayRequest
from .study.definition import SIMULATORS, Study
from .study.entering import with_entrants
from .suite.command import Request, run_suite
from .suite.reporting import write_board
from .suite.running import Workplace
from .verification.folder import verify_folder

__all__ = [
    "InputError",
    "audit",
    "catalogue",
    "check_plugin",
    "export",
    "findings",
    "load_results",
    "report",
    "run",
    "simulate",
    "study",
    "suite",
    "verify",
]

PathLike = str | Path


def catalogue(kind: str, *, plugins: Sequence[PathLike] = ()) -> pd.DataFrame:
    """The installed `systems`, `formulations`, `studies`, `solvers` or groups of the `suite`."""
    with _registry(plugins) as registry:
        return pd.DataFrame(look_up("list", kind, LISTS)(registry))


def run(
    system: PathLike,
    out: PathLike | None = None,
    *,
    with_: Mapping[str, str] | None = None,
    vary: Mapping[str, Sequence[str]] | None = None,
    set_: Mapping[str, Any] | None = None,
    plugins: Sequence[PathLike] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    report: bool = True,
    recompute: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Solve and audit a grid of cases, and return the rows of `results.csv`.

    `options` are the other options of `stabench run`, such as `hours=6` or `time_limit=60`. With no
    `out`, nothing is kept on disk.
    """
    arguments = {"system": system, "with": with_, "vary": vary, "set": set_} | options
    how = commands.RunOptions(jobs, scheduler, memory_limit, report, recompute)
    with _registry(plugins) as registry:
        return _run(registry, commands.study_of_run(arguments), out, how)


def study(
    name_or_file: PathLike,
    out: PathLike | None = None,
    *,
    full: bool = False,
    months: bool = False,
    enter: Mapping[str, str | Sequence[str]] | None = None,
    repeat: int | None = None,
    prices: bool = False,
    write_model: bool = False,
    stand_in: Mapping[str, str] | None = None,
    simulate: bool = False,
    simulate_worst: int | None = None,
    plugins: Sequence[PathLike] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    report: bool = True,
    recompute: bool = False,
) -> pd.DataFrame:
    """Run a study, and return the rows of `results.csv`."""
    changes: dict[str, Any] = {
        "repeat": repeat,
        "simulate": simulate,
        "simulate_worst": simulate_worst,
    }
    changes |= {"prices": prices, "write_model": write_model, "stand_in": stand_in}
    how = commands.RunOptions(jobs, scheduler, memory_limit, report, recompute)
    with _registry(plugins) as registry:
        found = commands.find_study(registry, str(name_or_file), changes, full=full, months=months)
        return _run(registry, with_entrants(found, _entrants(enter)), out, how)


def suite(
    groups: str | Sequence[str] = (),
    out: PathLike | None = None,
    *,
    enter: Mapping[str, str | Sequence[str]] | None = None,
    fresh: int | None = None,
    merge: Sequence[PathLike] = (),
    export: PathLike | None = None,
    schedules: Sequence[PathLike] = (),
    record: str | None = None,
    remake: bool = False,
    simulate: bool = False,
    simulate_worst: int | None = None,
    plugins: Sequence[PathLike] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    report: bool = True,
    recompute: bool = False,
) -> pd.DataFrame:
    """Rank formulations on the suite, and return the rows of `ranking.csv`.

    `enter` is by family, as in `{"frequency": "my-idea"}`. With no `out`, nothing is kept on disk.
    """
    request = Request(
        _as_list(groups),
        _entrants(enter),
        fresh,
        [*map(Path, _as_list(merge))],
        [*map(Path, _as_list(schedules))],
        Path(export) if export else None,
        *(remake, record, simulate, simulate_worst),
    )
    how = commands.RunOptions(jobs, scheduler, memory_limit, report, recompute)
    with _registry(plugins) as registry, temporary_folder() as spare:
        place = Workplace(registry, Path(out or spare), how, _Warner())
        table = run_suite(request, place, keeps_ranking=out is not None)
        if out and report and not export:
            write_board(place, request.merge, table)
    return table


def simulate(
    folder: PathLike,
    *,
    worst: int | None = None,
    simulators: Sequence[str] = SIMULATORS,
    set_: Mapping[str, Any] | None = None,
    system: PathLike | None = None,
    overlay: PathLike | None = None,
    plugins: Sequence[PathLike] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    report: bool = True,
    recompute: bool = False,
) -> pd.DataFrame:
    """Replay a result folder's schedules, and return the rows of `results.csv`."""
    names = [simulators] if isinstance(simulators, str) else simulators
    request = ReplayRequest(names, worst, set_ or {})
    source = source_of(system, overlay)
    how = commands.RunOptions(jobs, scheduler, memory_limit, report, recompute)
    with _registry(plugins) as registry:
        results, _ = commands.simulate_folder(
            registry, Path(folder), request, source, how, _Warner()
        )
    return results.table


def report(
    *folders: PathLike, out: PathLike | None = None, plugins: Sequence[PathLike] = ()
) -> Path:
    """Rebuild the report from result folders, without solving. Return the path of its page."""
    with _registry(plugins) as registry:
        return commands.write_report(registry, [*map(Path, folders)], Path(out) if out else None)[1]


def findings(*folders: PathLike, by_day: bool = False) -> pd.DataFrame:
    """The findings that the folders' studies state, each with our figure and the verdict.

    With `by_day`, a row for each finding and start.
    """
    results = load_results(folders)
    judged = judge(results, compare(results))
    return judged.by_day if by_day else judged.findings


def audit(
    system: PathLike,
    schedule_folder: PathLike | None = None,
    *,
    set_: Mapping[str, Any] | None = None,
    overlay: PathLike | None = None,
    plugins: Sequence[PathLike] = (),
) -> pd.DataFrame:
    """Each assessed criterion's value, limit and margin at each node of a stored schedule.

    A case's folder may be given alone, for the system that is stored with it.
    The table's `attrs["cost"]` is the schedule's cost, recomputed.
    """
    with _registry(plugins) as registry:
        loaded, folder = commands.system_and_schedule(registry, system, schedule_folder, overlay)
        found = commands.audit_folder(registry, loaded, folder, set_ or {})
    found.table.attrs["cost"] = found.cost
    return found.table


def verify(
    folder: PathLike,
    *,
    system: PathLike | Sequence[PathLike] | None = None,
    overlay: PathLike | None = None,
    plugins: Sequence[PathLike] = (),
) -> pd.DataFrame:
    """Recompute a result folder's figures. Return a row for each difference, so none if all agree.

    The table's `attrs["not_checked"]` lists what could not be checked.
    """
    named = [system] if isinstance(system, str | Path) else system or ()
    with _registry(plugins) as registry:
        done = verify_folder(registry, Path(folder), named, overlay)
    table = pd.DataFrame(done.differences, columns=Difference._fields)
    table.attrs |= {"not_checked": done.not_checked, "recomputed": done.recomputed}
    return table


def export(
    system: PathLike,
    out: PathLike,
    *,
    set_: Mapping[str, Any] | None = None,
    overlay: PathLike | None = None,
    plugins: Sequence[PathLike] = (),
) -> None:
    """Write any system as an editable folder."""
    with _registry(plugins) as registry:
        loaded = registry.load_system(system, overlay, warn=True)
    write_system_folder(apply_overrides(loaded, set_ or {}), Path(out))


def check_plugin(
    target: PathLike,
    *,
    system: str | None = None,
    overlay: PathLike | None = None,
    start: str | None = None,
    hours: float | None = None,
) -> pd.DataFrame:
    """The conformance suite on a file, a package folder or `FAMILY=NAME`: a row per check."""
    from .authoring.conformance import check_target

    where = {"system": system, "overlay": overlay, "start": start, "hours": hours}
    return pd.DataFrame(check_target(str(target), **where))


class _Warner(Observer):
    def warned(self, text: str) -> None:
        warnings.warn(text, stacklevel=6)


def _as_list(one_or_more: Any) -> list[Any]:
    return [one_or_more] if isinstance(one_or_more, str | Path) else list(one_or_more)


def _entrants(enter: Mapping[str, str | Sequence[str]] | None) -> list[str]:
    return [f"{f}={name}" for f, names in (enter or {}).items() for name in _as_list(names)]


def _run(
    registry: Registry, what: Study, out: PathLike | None, how: commands.RunOptions
) -> pd.DataFrame:
    if out is None:
        with temporary_folder() as folder:
            return _run(registry, what, folder, replace(how, report=False))
    results, _ = commands.run_study(registry, what, Path(out), how, _Warner())
    return results.table


@contextmanager
def _registry(plugins: Iterable[PathLike]) -> Iterator[Registry]:
    registry = Registry(map(PluginFile.read, _as_list(plugins)))
    try:
        yield registry
    finally:
        for problem in registry.problems:
            warnings.warn(problem, stacklevel=4)
