"""Running a plan's missing cases into a result folder, several at a time."""

import statistics
import threading
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

from ..extensions.registry import Registry
from ..results.folder.manifest import case_details
from ..results.folder.outcome import Outcome
from ..results.folder.reading import Results
from ..results.folder.writing import Store
from ..study.case import Case
from ..study.plan import Plan
from ..study.task import Step, Stitched, Task
from .backlog import find_backlog
from .completion import keep_solution, kept_solution, save_completion
from .reaudit import audit_task, save_audit
from .rolling import simulation as rolling
from .rolling.step_files import StepFiles
from .workers.executors import Executor, Runner, serve
from .workers.supervisor import Cancelled, Supervision

_REPEATED_TIMES = ("build_s", "solve_s", "audit_s")


class Observer:
    """An observer is told of a campaign's progress, from several threads. This one ignores it."""

    def warned(self, text: str) -> None: ...

    def planned(self, cases: int, done_before: int, solves: int) -> None: ...

    def auditing_again(self, cases: int) -> None: ...

    def unlisted(self, cases: int) -> None: ...

    def entered(self, case: Case, phase: str) -> None: ...

    def solved(self, case: Case, *, restored: bool = False) -> None: ...

    def finished(self, case: Case, row: dict[str, Any], *, only_audited: bool = False) -> None: ...

    def trying_rivals(self, cases: int) -> None: ...

    def tried_rivals(self, case: Case, row: dict[str, Any], *, has_gained: bool) -> None: ...

    def replayed(self, nodes_done: int, nodes: int, line: str) -> None: ...

    def completed(self, results: Results) -> None: ...

    def drawing(self, group: str, admitted: int, wanted: int, tried: int) -> None: ...

    def recorded(self, group: str, beaten: int, folder: Path) -> None: ...


class Campaign:
    def __init__(
        self,
        plan: Plan,
        registry: Registry,
        store: Store,
        observer: Observer,
        memory_limit_mb: float | None,
    ) -> None:
        self._registry, self._store, self._observer = registry, store, observer
        self._plan, self._memory_limit_mb = plan, memory_limit_mb
        self._stop, self._lock = threading.Event(), threading.Lock()
        self._backlog = find_backlog(plan, registry, store)
        rolled = [case for case in self._backlog.to_run if case.rolling]
        self._step_files = {case.name: StepFiles(case, store, registry) for case in rolled}
        self._parts = {case: rolling.parts_of(case) for case in rolled}
        self._solved_parts: dict[rolling.Part, rolling.Records] = {}

    def run(self, executor: Executor) -> None:
        waiting = deque[Case | rolling.Part](self._backlog.to_audit)
        waiting += (work for case in self._backlog.to_run for work in self._parts.get(case, [case]))
        self._announce(sum(len(w.solves) if isinstance(w, rolling.Part) else 1 for w in waiting))
        serve(executor, waiting, self._work, self._stop)

    def _announce(self, solves: int) -> None:
        backlog, cases = self._backlog, len(self._plan.cases)
        for text in dict.fromkeys(backlog.warnings):
            self._observer.warned(text)
        self._observer.planned(cases, cases - len(backlog.to_run) - len(backlog.to_audit), solves)
        if self._store.unlisted:
            self._observer.unlisted(self._store.unlisted)
        if backlog.to_audit:
            self._observer.auditing_again(len(backlog.to_audit))

    def _work(self, runner: Runner, work: Case | rolling.Part) -> None:
        perform = partial(self._perform, runner)
        if isinstance(work, rolling.Part):
            self._run_part(work, perform)
        elif stored := self._backlog.to_audit.get(work):
            outcome = perform(audit_task(work, stored))
            self._observer.solved(work, restored=True)
            with self._lock:
                self._amended(work, save_audit(work, stored, outcome, self._registry))
        else:
            stored = self._backlog.unfinished.get(work)
            found = kept_solution(self._store, work, stored) if stored else None
            outcome = perform(Task(work, found=found))
            self._observer.solved(work)
            self._save(work, outcome)

    def _run_part(self, part: rolling.Part, perform: rolling.Perform) -> None:
        case, parts = part.case, self._parts[part.case]
        records = part.run(perform, self._store, partial(self._observer.solved, case))
        with self._lock:
            self._solved_parts[part] = records
            if not all(other in self._solved_parts for other in parts):
                return
            solved = [(other, self._solved_parts.pop(other)) for other in parts]
        outcome = rolling.finish(case, solved, perform)
        outcome.files = self._step_files[case.name].files
        self._save(case, outcome)

    def _perform(self, runner: Runner, task: Task) -> Outcome:
        if self._stop.is_set():
            raise Cancelled
        on_phase = partial(self._observer.entered, task.case)
        supervision = Supervision(self._memory_limit_mb, on_phase, self._stop.is_set)
        outcome, repeat = runner(task, supervision), task.case.settings.repeat
        has_solved = task.found is None and not isinstance(task.piece, Stitched)
        if repeat > 1 and has_solved and "cost" in outcome.row:
            rows = [outcome.row, *(runner(task, supervision).row for _ in range(repeat - 1))]
            outcome.row |= _spread([row for row in rows if "cost" in row])
        if isinstance(task.piece, Step) and outcome.row.get("status") != "error":
            with self._lock:
                return self._step_files[task.case.name].checked(outcome)
        return outcome

    def _save(self, case: Case, outcome: Outcome) -> None:
        details = case_details(case, outcome, self._registry)
        with self._lock:
            stored = self._backlog.unfinished.get(case)
            if stored and (row := save_completion(case, stored, outcome, self._registry)):
                self._amended(case, row)
            else:
                keep_solution(self._store, case, details["row"]["case"], outcome)
                self._store.save(case, outcome, details)
                self._observer.finished(case, details["row"])

    def _amended(self, case: Case, row: dict[str, Any]) -> None:
        self._store.finish(case, row)
        self._observer.finished(case, row, only_audited=True)


def _spread(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Take the medians of the times. A fit is cached after the first solve, so its time stands."""
    solve_s = [row["solve_s"] for row in rows]
    return {key: statistics.median(row[key] for row in rows) for key in _REPEATED_TIMES} | {
        "repeats": len(rows),
        "solve_s_min": min(solve_s),
        "solve_s_max": max(solve_s),
        "concurrent_jobs": max(row["concurrent_jobs"] for row in rows),
    }
