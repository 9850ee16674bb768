"""The steps that the command line and the Python functions share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..audit.apply import Audit, audit_schedule
from ..errors import InputError, unknown_name
from ..registry import Registry
from ..system.loading import load_system
from .campaign import Observer, run_campaign
from .plan import plan_study
from .results import Results, load_results
from .schedule_folder import read_schedule_folder
from .study import Study, make_experiment, read_study


def study_of_run(arguments: Mapping[str, Any]) -> Study:
    """An argument that is None takes its default."""
    experiment = make_experiment({k: v for k, v in arguments.items() if v is not None})
    return Study(name="run", experiments=(experiment,))


def find_study(registry: Registry, name_or_path: str, *, full: bool) -> Study:
    path = registry.studies.get(name_or_path, Path(name_or_path))
    if path.is_file():
        return read_study(path, full=full)
    if len(path.parts) > 1 or path.suffix:
        raise InputError(f"{path}: no such file")
    raise InputError(unknown_name("study", name_or_path, registry.studies))


def run_study(registry: Registry, study: Study, folder: Path, observer: Observer) -> Results:
    run_campaign(plan_study(registry, study), registry, folder, observer)
    return load_results([folder])


def write_report(
    registry: Registry, folders: Sequence[Path], out: Path | None = None
) -> tuple[Results, Path]:
    """The merged results, and the report's page. It goes into the first folder by default."""
    results = load_results(folders)
    target = out or folders[0] / "report"
    try:
        return results, registry.write_report(results, target)
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror or error}") from None


def audit_folder(
    registry: Registry, system_name: str, folder: Path, overrides: Mapping[str, Any]
) -> Audit:
    system = load_system(system_name, registry.systems)
    system, tree, schedule = read_schedule_folder(folder, system, overrides)
    try:
        return audit_schedule(system, tree, schedule, registry.criteria.values())
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
