"""The steps that the command line and the Python functions share."""

import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from ..audit.apply import Audit
from ..audit.rounding import WITHIN_ROUNDING, allowing_for, rounding_of
from ..base.errors import InputError, unknown_name
from ..base.extras import require_simulators
from ..base.later_names import gives_way
from ..extensions.registry import Registry
from ..files.atomic import writing_to
from ..results.folder.case_systems import Source, own_system
from ..results.folder.copies import disagreement_warnings
from ..results.folder.manifest import make_manifest
from ..results.folder.reading import Results, load_results, read_manifest
from ..results.folder.schedule_folder import is_as_written, read_schedule_folder
from ..results.folder.stored_inputs import store_inputs
from ..results.folder.writing import Store, claimed
from ..results.suite.ranking import ranking
from ..results.suite.sheets import NO_RESULTS, score_sheets
from ..study.definition import Study, make_experiment, read_study
from ..study.plan import Plan, plan_study
from ..study.plugin_inputs import audit_plugins, planned_name
from ..system.description import System
from .borrowing import Borrowing
from .campaign import Campaign, Observer
from .pipeline.guarded_audit import guarded_audit
from .replay.campaign import Replays
from .replay.request import ReplayRequest
from .rolling.stitching import audit_parts
from .workers.executors import Executor, open_executor
from .workers.launch import end_head_start

_REPORT_LIBRARIES = (
    "jinja2",
    "matplotlib.figure",
    "matplotlib.style",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
)


@dataclass(frozen=True)
class RunOptions:
    """How work is run. None of it changes a result, so a resumed run may differ in it."""

    jobs: int | None = None
    scheduler: str | None = None
    memory_limit_mb: float | None = None
    report: bool = True
    recompute: bool = False

    def __post_init__(self) -> None:
        if self.memory_limit_mb is not None and not self.memory_limit_mb > 0:
            raise InputError(f"--memory-limit must be above 0, not {self.memory_limit_mb:g}")


def study_of_run(arguments: Mapping[str, Any]) -> Study:
    """An argument that is None takes its default."""
    return Study(name="run", experiments=(make_experiment(_given(arguments)),))


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    given = {k: str(v) if isinstance(v, Path) else v for k, v in arguments.items() if v is not None}
    if given.pop("simulate", False) or "simulate_worst" in given:
        require_simulators("--simulate")
        given["simulate"] = True
    return given


def find_study(
    registry: Registry, name_or_path: str, changes: Mapping[str, Any], *, full: bool, months: bool
) -> Study:
    """`changes` are keys for every experiment. One that is None or off is left as it is."""
    changes = {key: value for key, value in changes.items() if value is not False}
    path = registry.studies.get(name_or_path, Path(name_or_path))
    if gives_way("study", name_or_path) and Path(name_or_path).is_file():
        path = Path(name_or_path)
    if path.is_file():
        return read_study(path, full=full, months=months, changes=_given(changes))
    if len(path.parts) > 1 or path.suffix:
        raise InputError(f"{path}: no such file")
    raise InputError(unknown_name("study", name_or_path, registry.studies))


def run_study(
    registry: Registry, study: Study, folder: Path, how: RunOptions, observer: Observer
) -> tuple[Results, Path | None]:
    """Run what the folder lacks. Return its results, and the report's page if one is asked for."""
    plan = plan_study(registry, study)
    if how.recompute or study.keeps_cases_apart:
        mark = uuid.uuid4().hex
        cases = {
            name: replace(case, fit_mark=mark, recomputation=mark if how.recompute else "")
            for name, case in plan.cases.items()
        }
        plan = replace(plan, cases=cases)
    with _executor(how) as executor, claimed(folder):
        store = Store(folder, make_manifest(plan, registry), registry.criteria)
        campaign = Campaign(plan, registry, store, observer, how.memory_limit_mb)
        store.write_results()
        for warning in store_inputs(folder, plan.cases.values()):
            observer.warned(warning)
        try:
            campaign.run(executor)
            store.write_results()
            if not study.keeps_cases_apart:
                Borrowing(plan, registry, store, observer, how.memory_limit_mb).run(executor)
        finally:
            store.write_results()
        if requests := _replay_requests(plan, observer):
            replays = Replays(folder, registry, lambda c: requests.get(planned_name(c), []))
            replays.run(executor, how.memory_limit_mb, observer.replayed)
        return _conclude(registry, folder, observer, how.report)


def _executor(how: RunOptions) -> AbstractContextManager[Executor]:
    spare_work = _load_report_libraries if how.report else None
    return open_executor(how.jobs, how.scheduler, spare_work)


def _load_report_libraries() -> None:
    """One that fails here must not stop the solves. It fails again when the report needs it."""
    with suppress(Exception):
        for name in _REPORT_LIBRARIES:
            import_module(name)


def _conclude(
    registry: Registry, folder: Path, observer: Observer, report: bool
) -> tuple[Results, Path | None]:
    end_head_start()
    if report:
        return write_report(registry, [folder], show=observer.completed)
    with _naming_damage(results := load_results([folder])):
        observer.completed(results)
    return results, None


def _replay_requests(plan: Plan, observer: Observer) -> dict[str, list[ReplayRequest]]:
    """List them by case. A study file that asks for replays still runs without the simulators."""
    requests: dict[str, list[ReplayRequest]] = {}
    for experiment, listed in zip(plan.study.experiments, plan.experiments, strict=True):
        for case in listed["cases"] if experiment.simulate or experiment.simulate_worst else ():
            requests.setdefault(case, []).append(
                ReplayRequest(experiment.simulators, experiment.simulate_worst)
            )
    try:
        if requests:
            require_simulators("Nothing is replayed, since that")
    except InputError as error:
        observer.warned(str(error))
        return {}
    return requests


def simulate_folder(
    registry: Registry,
    folder: Path,
    request: ReplayRequest,
    source: Source | None,
    how: RunOptions,
    observer: Observer,
) -> tuple[Results, Path | None]:
    """Replay the stored cases that lack it."""
    require_simulators("stabench simulate")
    read_manifest(folder)
    with _executor(how) as executor, claimed(folder):
        replays = Replays(folder, registry, lambda _: [request], source, again=how.recompute)
        replays.run(executor, how.memory_limit_mb, observer.replayed)
        return _conclude(registry, folder, observer, how.report)


def write_report(
    registry: Registry,
    folders: Sequence[Path],
    out: Path | None = None,
    show: Callable[[Results], None] = lambda results: None,
    *,
    ranked: pd.DataFrame | None = None,
    show_ranking: Callable[[pd.DataFrame], None] = lambda ranked: None,
) -> tuple[Results, Path]:
    """The merged results, and the report's page. It goes into the first folder by default.

    The results and the ranking are shown first, so that nobody waits for the figures.
    `ranked` is the suite's ranking, where that is known already. It needs no folder.
    """
    results = load_results(folders) if folders or ranked is None else NO_RESULTS
    target = out or folders[0] / "report"
    with _naming_damage(results):
        ranked = ranking(results, registry=registry) if ranked is None else ranked
        if len(ranked):
            show_ranking(ranked)
        show(results)
        with writing_to(target):
            page = registry.write_report(results, target, score_sheets(ranked, registry))
    registry.problems += disagreement_warnings(results)
    return results, page


@contextmanager
def _naming_damage(results: Results) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError):
        for path in results._changed_files():
            raise InputError(f"{path}: changed or damaged. Run the case again") from None
        raise


def system_and_schedule(
    registry: Registry, first: str | Path, second: str | Path | None, overlay: str | Path | None
) -> tuple[System, Path]:
    """What `audit` is given: a system and a schedule's folder, or a stored case alone."""
    if second is not None:
        return registry.load_system(first, overlay, warn=True), Path(second)
    if overlay:
        raise InputError("--overlay goes with a system. Name one before the schedule's folder")
    return own_system(Path(first), registry), Path(first)


def audit_folder(
    registry: Registry, system: System, folder: Path, overrides: Mapping[str, Any]
) -> Audit:
    system, tree, schedule, parts = read_schedule_folder(
        folder, system, overrides, registry.problems.append
    )
    steps = {} if is_as_written(folder) else rounding_of(schedule)
    criteria = [allowing_for(steps, criterion) for criterion in registry.criteria.values()]
    audit = partial(audit_parts, system, tree, schedule, parts, criteria)
    try:
        found, unfinished = guarded_audit(audit) if audit_plugins(registry) else (audit(), {})
    except InputError as error:
        raise InputError(f"in {folder.absolute()}, {error}") from None
    registry.problems += [f"{step} did not finish: {cause}" for step, cause in unfinished.items()]
    registry.left_unfinished |= bool(unfinished)
    is_rounded = found.table["detail"].astype(str).str.startswith(WITHIN_ROUNDING)
    if names := ", ".join(found.table.loc[is_rounded, "criterion"].unique()):
        registry.problems.append(
            f"{folder}: an excess that the rounding of its figures can explain is not counted, in "
            f"{names}. Write more digits to settle it"
        )
    return found
