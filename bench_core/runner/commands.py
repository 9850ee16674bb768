"""The steps that the command line and the Python functions share."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..audit.apply import Audit, audit_schedule
from ..base.errors import InputError, unknown_name
from ..base.later_names import gives_way
from ..extensions.registry import Registry
from ..results.manifest import make_manifest
from ..results.reading import Results, load_results
from ..results.writing import Store, claimed, writing_to
from ..study.definition import Study, make_experiment, read_study
from ..study.plan import plan_study
from ..system.description import System
from .campaign import Campaign, Observer
from .rolling.stitching import audit_parts
from .schedule_folder import read_schedule_folder
from .workers.executors import open_executor


@dataclass(frozen=True)
class Resources:
    """Where a study runs. None of it changes a result, so a resumed run may differ in it."""

    jobs: int | None = None
    scheduler: str | None = None
    memory_limit_mb: float | None = None


def study_of_run(arguments: Mapping[str, Any]) -> Study:
    """An argument that is None takes its default."""
    given = {k: str(v) if isinstance(v, Path) else v for k, v in arguments.items() if v is not None}
    experiment = make_experiment(given)
    return Study(name="run", experiments=(experiment,))


def find_study(
    registry: Registry, name_or_path: str, *, full: bool, repeat: int | None = None
) -> Study:
    path = registry.studies.get(name_or_path, Path(name_or_path))
    if gives_way("study", name_or_path) and Path(name_or_path).is_file():
        path = Path(name_or_path)
    if path.is_file():
        return read_study(path, full=full, changes={} if repeat is None else {"repeat": repeat})
    if len(path.parts) > 1 or path.suffix:
        raise InputError(f"{path}: no such file")
    raise InputError(unknown_name("study", name_or_path, registry.studies))


def run_study(
    registry: Registry,
    study: Study,
    folder: Path,
    resources: Resources,
    observer: Observer,
    *,
    report: bool,
    recompute: bool = False,
) -> tuple[Results, Path | None]:
    """Run what the folder lacks. Return its results, and the report's page if one is asked for."""
    if resources.memory_limit_mb is not None and not resources.memory_limit_mb > 0:
        raise InputError(f"--memory-limit must be above 0, not {resources.memory_limit_mb:g}")
    plan = plan_study(registry, study)
    if recompute:
        mark = uuid.uuid4().hex
        cases = {name: replace(case, recomputation=mark) for name, case in plan.cases.items()}
        plan = replace(plan, cases=cases)
    with open_executor(resources.jobs, resources.scheduler) as executor, claimed(folder):
        store = Store(folder, make_manifest(plan, registry), registry.criteria)
        campaign = Campaign(plan, registry, store, observer, resources.memory_limit_mb)
        store.write_results()
        try:
            campaign.run(executor)
        finally:
            store.write_results()
        return write_report(registry, [folder]) if report else (load_results([folder]), None)


def write_report(
    registry: Registry, folders: Sequence[Path], out: Path | None = None
) -> tuple[Results, Path]:
    """The merged results, and the report's page. It goes into the first folder by default."""
    results = load_results(folders)
    target = out or folders[0] / "report"
    with writing_to(target):
        return results, registry.write_report(results, target)


def audit_folder(
    registry: Registry, system: System, folder: Path, overrides: Mapping[str, Any]
) -> Audit:
    system, tree, schedule, parts = read_schedule_folder(folder, system, overrides)
    try:
        if parts:
            return audit_parts(system, tree, schedule, parts, registry.criteria.values())
        return audit_schedule(system, tree, schedule, registry.criteria.values())
    except InputError as error:
        raise InputError(f"in {folder.absolute()}, {error}") from None
