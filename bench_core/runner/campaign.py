"""Running a plan's missing cases into a result folder, several at a time."""

import statistics
import threading
from collections import deque
from functools import partial
from typing import Any

from ..extensions.file_digests import Files
from ..extensions.registry import Registry
from ..results.folder.manifest import case_details
from ..results.folder.outcome import Outcome
from ..results.folder.reading import Results
from ..results.folder.writing import Store
from ..study.case import Case
from ..study.plan import Plan
from ..study.plugin_inputs import record_of, still_holds
from ..study.task import Step, Stitched, Task
from ..validation.warnings import system_warnings
from .completion import Completion, keep_solution, needs_completion
from .reaudit import Reaudit, audit_holds, notes_on_absent
from .rolling import simulation as rolling
from .workers.executors import Executor, Runner, serve
from .workers.supervisor import Cancelled, Supervision

_REPEATED_TIMES = ("build_s", "solve_s", "audit_s")
_FILES_OF_STEPS = "files"


class Observer:
    """Told of a campaign's progress, from several threads. This one ignores it."""

    def warned(self, text: str) -> None: ...

    def planned(self, cases: int, done_before: int, solves: int) -> None: ...

    def auditing_again(self, cases: int) -> None: ...

    def unlisted(self, cases: int) -> None: ...

    def entered(self, case: Case, phase: str) -> None: ...

    def solved(self, case: Case, *, restored: bool = False) -> None: ...

    def finished(self, case: Case, row: dict[str, Any], *, only_audited: bool = False) -> None: ...

    def replayed(self, nodes_done: int, nodes: int, line: str) -> None: ...

    def completed(self, results: Results) -> None: ...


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
        self._memory_limit_mb = memory_limit_mb
        systems = {id(case.system): case.system for case in plan.cases.values()}.values()
        warnings = [f"{s.name}: {text}" for s in systems for text in system_warnings(s)]
        self._stop, self._lock = threading.Event(), threading.Lock()
        missing, outdated = [], []
        self._completions: dict[str, Completion] = {}
        for case in plan.cases.values():
            stored = store.find(case, partial(still_holds, case, registry=registry))
            # A case that is recomputed is listed too: its row stands until there is a new one.
            if stored and needs_completion(stored) and not case.recomputation:
                store.list_row(case, stored.details["row"])
                self._completions[case.name] = Completion(case, stored)
                missing.append(case)
            elif stored and audit_holds(case, stored, registry):
                store.list_row(case, stored.details["row"])
            elif stored and not case.recomputation:
                outdated.append(Reaudit(case, stored))
            if not stored or case.recomputation:
                missing.append(case)
            if stored:
                is_solved_again = bool(case.recomputation)
                warnings += notes_on_absent(stored, registry, is_solved_again=is_solved_again)
        for text in dict.fromkeys(warnings):
            observer.warned(text)
        self._files_of_steps: dict[str, Files] = {}
        for case in missing:
            if case.rolling:
                self._check_steps(case)
        self._parts = {case: rolling.parts_of(case) for case in missing if case.rolling}
        self._solved_parts: dict[rolling.Part, rolling.Records] = {}
        self._waiting: deque[Case | rolling.Part | Reaudit] = deque(outdated)
        self._waiting += (work for case in missing for work in self._parts.get(case, [case]))
        solves = sum(len(w.solves) if isinstance(w, rolling.Part) else 1 for w in self._waiting)
        observer.planned(len(plan.cases), len(plan.cases) - len(missing) - len(outdated), solves)
        if store.unlisted:
            observer.unlisted(store.unlisted)
        if outdated:
            observer.auditing_again(len(outdated))

    def _check_steps(self, case: Case) -> None:
        record = self._store.load_step(case, _FILES_OF_STEPS)
        record = record or record_of(case, {}, self._registry)
        if not case.recomputation and still_holds(case, record, self._registry):
            self._files_of_steps[case.name] = record["input_files"]
        else:
            self._store.ignore_steps(case)

    def run(self, executor: Executor) -> None:
        serve(executor, self._waiting, self._work, self._stop)

    def _work(self, runner: Runner, work: Case | rolling.Part | Reaudit) -> None:
        perform = partial(self._perform, runner)
        if isinstance(work, Reaudit):
            outcome = perform(work.task())
            self._observer.solved(work.case, restored=True)
            with self._lock:
                self._store.finish(work.case, row := work.save(outcome, self._registry))
                self._observer.finished(work.case, row, only_audited=True)
        elif isinstance(work, rolling.Part):
            self._run_part(work, perform)
        else:
            completion = self._completions.get(work.name)
            outcome = perform(
                Task(work, found=completion.solution(self._store) if completion else None)
            )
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
        outcome.files = self._files_of_steps.get(case.name, {})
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
            return self._with_earlier_steps(task.case, outcome)
        return outcome

    def _with_earlier_steps(self, case: Case, outcome: Outcome) -> Outcome:
        """Every solve of a rolling case must have read the same content."""
        with self._lock:
            earlier = self._files_of_steps.get(case.name, {})
            files = outcome.files | earlier
            if changed := [path for path, found in outcome.files.items() if files[path] != found]:
                message = f"{changed[0]}, which a plugin reads, changed during the run. Run again"
                return Outcome({"status": "error", "message": message}, log=outcome.log)
            if files != earlier:
                self._files_of_steps[case.name] = files
                self._store.save_step(case, _FILES_OF_STEPS, record_of(case, files, self._registry))
        return outcome

    def _save(self, case: Case, outcome: Outcome) -> None:
        details = case_details(case, outcome, self._registry)
        with self._lock:
            completion = self._completions.get(case.name)
            if completion and (row := completion.save(outcome, self._registry)):
                self._store.finish(case, row)
                self._observer.finished(case, row, only_audited=True)
                return
            keep_solution(self._store, case, details["row"]["case"], outcome)
            self._store.save(case, outcome, details)
            self._observer.finished(case, details["row"])


def _spread(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Medians of the times. Preparation is cached after the first, so that one's stands."""
    solve_s = [row["solve_s"] for row in rows]
    return {key: statistics.median(row[key] for row in rows) for key in _REPEATED_TIMES} | {
        "repeats": len(rows),
        "solve_s_min": min(solve_s),
        "solve_s_max": max(solve_s),
        "concurrent_jobs": max(row["concurrent_jobs"] for row in rows),
    }
