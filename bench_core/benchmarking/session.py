"""The cases of one `pytest --benchmark`: timed in one worker, and kept for a result folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..extensions.registry import Registry
from ..results.manifest import case_details, make_manifest
from ..results.outcome import Outcome
from ..results.writing import Store, strict_json
from ..runner.commands import study_of_run, write_report
from ..runner.workers.supervisor import Worker
from ..study.case import Case
from ..study.definition import Experiment, Study
from ..study.plan import Plan, plan_study
from ..study.plugin_inputs import full_name
from ..study.task import Task


@dataclass(frozen=True, eq=False)
class _Measured:
    group: str
    experiment: Experiment
    case: Case
    outcome: Outcome


class Session:
    def __init__(self, worker: Worker, rounds: int) -> None:
        self._worker, self._rounds, self._registry = worker, rounds, Registry()
        self._measured: list[_Measured] = []

    def time(self, benchmark: Any, options: Mapping[str, Any]) -> dict[str, Any]:
        """Run one case under pytest-benchmark's fixture, and return its row of results."""
        study = study_of_run({key.removesuffix("_"): value for key, value in options.items()})
        case, *others = plan_study(self._registry, study).cases.values()
        if others or case.rolling or case.settings.repeat > 1:
            raise InputError("a benchmark is one solve: it takes no axis, `rolling` or `repeat`")
        self._worker.turn_to(case)
        outcome = benchmark.pedantic(
            self._worker.run, (Task(case),), setup=self._worker.start, rounds=self._rounds
        )
        self._measured.append(
            _Measured(benchmark.group or "other", study.experiments[0], case, outcome)
        )
        row = case.identity() | {"case": full_name(case, outcome.files)} | outcome.row
        benchmark.extra_info.update(strict_json(row))
        return row

    def write(self, folder: Path) -> Path | None:
        """Into a claimed folder, with an experiment per group. Return the report's page."""
        if not self._measured:
            return None
        groups: dict[str, list[str]] = {}
        for one in self._measured:
            groups.setdefault(one.group, []).append(one.case.name)
        study = Study(
            name="benchmark",
            title="pytest --benchmark",
            experiments=tuple(
                m.experiment.model_copy(update={"name": m.group}) for m in self._measured
            ),
        )
        experiments = [{"name": g, "title": "", "cases": c, "axes": []} for g, c in groups.items()]
        plan = Plan(study, {one.case.name: one.case for one in self._measured}, experiments)
        store = Store(folder, make_manifest(plan, self._registry), self._registry.criteria)
        for one in self._measured:
            store.save(one.case, one.outcome, case_details(one.case, one.outcome, self._registry))
        store.write_results()
        return write_report(self._registry, [folder])[1]
