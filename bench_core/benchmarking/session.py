"""The cases of one `pytest --benchmark`: timed in one worker, and kept for a result folder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..extensions.registry import Registry
from ..results.folder.manifest import case_details, make_manifest
from ..results.folder.outcome import Outcome
from ..results.folder.stored_inputs import store_inputs
from ..results.folder.writing import Store, strict_json
from ..runner.commands import study_of_run, write_report
from ..runner.workers.supervisor import Worker
from ..study.case import Case
from ..study.definition import Experiment, Study
from ..study.plan import Plan, plan_study
from ..study.plugin_inputs import full_name
from ..study.task import Task
from .plugins import Paths, with_plugins


@dataclass(frozen=True, eq=False)
class _Measured:
    group: str
    experiment: Experiment
    case: Case
    outcome: Outcome
    registry: Registry
    details: dict[str, Any]


class Session:
    def __init__(self, worker: Worker, rounds: int, registry: Registry) -> None:
        self._worker, self._rounds, self.registry = worker, rounds, registry
        self._folder = Path.cwd()
        self._read_files: set[str] = set()
        self._measured: list[_Measured] = []

    def time(self, benchmark: Any, options: Mapping[str, Any], plugins: Paths) -> dict[str, Any]:
        """Run one case under pytest-benchmark's fixture, and return its row of results."""
        registry = with_plugins(self.registry, plugins, "plugins")
        study = study_of_run({key.removesuffix("_"): value for key, value in options.items()})
        case, *others = plan_study(registry, study).cases.values()
        if others or case.rolling or case.settings.repeat > 1:
            raise InputError("a benchmark is one solve: it takes no axis, `rolling` or `repeat`")
        if self._folder != Path.cwd() or case.name in self._read_files:
            # A worker stays where it started, and a plugin may have kept a file that has changed.
            self._worker.stop()
            self._folder = Path.cwd()
        self._worker.turn_to(case)
        outcome = benchmark.pedantic(
            self._worker.run, (Task(case),), setup=self._worker.start, rounds=self._rounds
        )
        group, details = benchmark.group or "other", case_details(case, outcome, registry)
        if outcome.files:
            self._read_files.add(case.name)
        # Benchmarks that differ only in the files that a plugin read each keep their row.
        case = replace(case, name=full_name(case, outcome.files))
        self._measured.append(
            _Measured(group, study.experiments[0], case, outcome, registry, details)
        )
        row = case.identity() | outcome.with_unfinished(outcome.row)
        benchmark.extra_info.update(strict_json(row))
        return row

    def write(self, folder: Path) -> tuple[Path | None, list[str]]:
        """Write into a claimed folder, with an experiment per group.

        Return the report's page, and what went wrong with plugins' sections.
        """
        if not self._measured:
            return None, []
        groups: dict[str, list[str]] = {}
        cases: dict[Registry, dict[str, Case]] = {}
        for one in self._measured:
            groups.setdefault(one.group, []).append(one.case.name)
            cases.setdefault(one.registry, {})[one.case.name] = one.case
        study = Study(
            name="benchmark",
            title="pytest --benchmark",
            experiments=tuple(
                m.experiment.model_copy(update={"name": m.group}) for m in self._measured
            ),
        )
        experiments = [{"name": g, "title": "", "cases": c, "axes": []} for g, c in groups.items()]
        # Two benchmarks' plugins may use one name, so no single registry can describe all cases.
        manifests = (make_manifest(Plan(study, own, experiments), by) for by, own in cases.items())
        criteria = dict.fromkeys(name for registry in cases for name in registry.criteria)
        store = Store(folder, reduce(_merged, manifests), criteria)
        for one in self._measured:
            store.save(one.case, one.outcome, one.details)
        store.write_results()
        unstored = store_inputs(folder, (one.case for one in self._measured))
        files = {file.source: file for registry in cases for file in registry.files}
        reporter = Registry({file.path: file for file in files.values()}.values())
        page = write_report(reporter, [folder])[1]
        problems = [text for text in reporter.problems if text not in self.registry.problems]
        return page, [*unstored, *problems]


def _merged(first: Any, second: Any) -> Any:
    """All the entries of two manifests."""
    if isinstance(first, dict):
        return first | {k: _merged(first[k], v) if k in first else v for k, v in second.items()}
    if isinstance(first, list):
        return first + [item for item in second if item not in first]
    return first
