"""The cases of one `pytest --benchmark`: timed in one worker, and kept for a result folder."""

from collections.abc import Mapping, Sequence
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
    title: str
    """Of its table, which holds the group's benchmarks of one instance."""
    judge_on: Sequence[str]
    experiment: Experiment
    case: Case
    outcome: Outcome
    registry: Registry
    details: dict[str, Any]


class Session:
    def __init__(self, worker: Worker, rounds: int, registry: Registry) -> None:
        self._worker, self._rounds, self.registry = worker, rounds, registry
        self.titles: dict[str, str] = {}
        """By a benchmark's full name, the title of its table."""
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
        outcome = self.rounds(benchmark, case)[-1]
        return self.keep(benchmark, study.experiments[0], case, outcome, registry)

    def rounds(self, benchmark: Any, case: Case) -> list[Outcome]:
        if self._folder != Path.cwd() or case.name in self._read_files:
            # A worker stays where it started, and a plugin may have kept a file that has changed.
            self._worker.stop()
            self._folder = Path.cwd()
        self._worker.turn_to(case)
        outcomes: list[Outcome] = []
        benchmark.pedantic(
            lambda: outcomes.append(self._worker.run(Task(case))),
            setup=self._worker.start,
            rounds=self._rounds,
        )
        if outcomes[-1].files:
            self._read_files.add(case.name)
        return outcomes

    def keep(
        self,
        benchmark: Any,
        experiment: Experiment,
        case: Case,
        outcome: Outcome,
        registry: Registry,
        judge_on: Sequence[str] = (),
    ) -> dict[str, Any]:
        """Keep a case for the result folder, and return its row of results."""
        group, details = benchmark.group or "other", case_details(case, outcome, registry)
        title = ": ".join(filter(None, [benchmark.group, _instance_in_words(case)]))
        self.titles[benchmark.fullname] = title
        # Benchmarks that differ only in the files that a plugin read each keep their row.
        case = replace(case, name=full_name(case, outcome.files))
        self._measured.append(
            _Measured(group, title, judge_on, experiment, case, outcome, registry, details)
        )
        row = case.identity() | outcome.with_unfinished(outcome.row)
        benchmark.extra_info.update(strict_json(row))
        return row

    def write(self, folder: Path) -> tuple[Path | None, list[str]]:
        """Write into a claimed folder, with an experiment per group and instance.

        Return the report's page, and what went wrong with plugins' sections.
        """
        if not self._measured:
            return None, []
        tables: dict[str, dict[str, Any]] = {}
        cases: dict[Registry, dict[str, Case]] = {}
        for one in self._measured:
            if one.title not in tables:
                tables[one.title] = _listed(one, [table["name"] for table in tables.values()])
            tables[one.title]["cases"].append(one.case.name)
            cases.setdefault(one.registry, {})[one.case.name] = one.case
        study = Study(
            name="benchmark",
            title="pytest --benchmark",
            experiments=tuple(
                one.experiment.model_copy(update={"name": tables[one.title]["name"]})
                for one in self._measured
            ),
        )
        experiments = list(tables.values())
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


def _instance_in_words(case: Case) -> str:
    """It ends with the digest, since two trees or two overlays may be alike in all the rest."""
    row = case.identity()
    words = [row["system"], f"{row['hours']:g} h from {row['start']}"]
    words += [f"{key}={value}" for key, value in case.overrides.items()]
    return f"{', '.join(words)} ({row['instance']})"


def _listed(first: _Measured, taken: list[str]) -> dict[str, Any]:
    """An experiment of the manifest. A group's first has its name, as do the report's files."""
    name, number = first.group, 1
    while name in taken:
        number += 1
        name = f"{first.group}-{first.case.system.name}-{number}"
    judge_on = {"judge_on": list(first.judge_on)} if first.judge_on else {}
    return {"name": name, "title": first.title, "cases": [], "axes": [], **judge_on}


def name_tables(timed: Sequence[Any], titles: Mapping[str, str]) -> None:
    """Split the groups of pytest-benchmark's records by instance.

    Where a group has only one, another program's benchmark in that group stays beside ours.
    """
    for group in {one.group for one in timed}:
        members = [one for one in timed if one.group == group]
        own = {titles[one.fullname] for one in members if one.fullname in titles}
        shared = own.pop() if group and len(own) == 1 else group
        for one in members:
            one.group = titles.get(one.fullname, shared)


def _merged(first: Any, second: Any) -> Any:
    """All the entries of two manifests."""
    if isinstance(first, dict):
        return first | {k: _merged(first[k], v) if k in first else v for k, v in second.items()}
    if isinstance(first, list):
        return first + [item for item in second if item not in first]
    return first
