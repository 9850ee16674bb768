"""A process that runs tasks, and that can be killed: solvers overrun their limits, and abort."""

import contextlib
import math
import re
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from typing import Any, Self

import psutil

from ...base.errors import WriteError
from ...base.patience import Patience, asked_limit_s
from ...extensions.file_watch import may_hold_files
from ...results.folder.outcome import Outcome
from ...study.case import Case
from ...study.task import Call, Found, Task
from ..pipeline.progress import Progress
from ..pipeline.scratch import STACK_SIGNAL, Scratch, jobs_on_machine, scratch_folder
from . import process as worker_process
from .launch import launch

_POLL_S = 0.05
_STACK_WAIT_S = 0.2
_COUNT_JOBS_EVERY_S = 0.5
# Past its time limit a solve still has to settle its best schedule and break ties.
_GRACE_S = 20.0
_GRACE_SHARE = 0.25
_GRACE_S_PER_ROW_OF_SCHEDULE = 1e-3
# A worker is reused, to save its imports, unless what it kept would count against the next case.
_MOST_KEPT_MB = 100
_MOST_KEPT_BY_CALLS_MB = 800
_WHEN = dict.fromkeys(("loading", "prepare", "build"), ", before the solve") | {
    "schedule": ", while the solve's result was read"
}


class Cancelled(Exception):
    """The run is being stopped."""


@dataclass(frozen=True)
class Supervision:
    memory_limit_mb: float | None = None
    on_phase: Callable[[str], None] = lambda phase: None
    is_cancelled: Callable[[], bool] = lambda: False


@dataclass(frozen=True)
class _Fault:
    phase: str
    cause: str
    is_overrun: bool = False
    """Whether it is the time limit that ended a solve or a call."""
    was_killed: bool = True
    when: str = ""

    def as_row(self) -> dict[str, Any]:
        what = "killed" if self.was_killed else "the worker died"
        message = f"{what} in phase {self.phase}{self.when}: {self.cause}"
        return {"status": "time-limit" if self.is_overrun else "error", "message": message}


class Worker:
    """Use it from one thread, which must outlive it."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._process = psutil.Process()
        self._idle_mb = self._peak_mb = 0.0
        self._most_jobs = 1
        self._solve_s: float | None = None
        self._holds_files_of: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, is_cancelled: Callable[[], bool] = lambda: False) -> None:
        if self._executor is not None and self._resident_mb():
            return
        self.stop()
        self._executor, pid = launch()
        while wait([pid], _POLL_S).not_done:
            if is_cancelled():
                raise Cancelled
        self._process = psutil.Process(pid.result())
        self._idle_mb = self._resident_mb()

    def turn_to(self, case: Case) -> None:
        """A plugin that kept a file from another case would not be seen to read it in this one."""
        if self._holds_files_of not in (None, case.name):
            self.stop()

    def stop(self) -> None:
        self._holds_files_of = None
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def run(self, task: Task | Call, supervision: Supervision = Supervision()) -> Outcome:
        """Every fault becomes an outcome, with the best schedule if the worker had one."""
        self._peak_mb, self._most_jobs, self._solve_s = 0.0, 1, None
        asked_limit_s()  # A wrong one is refused here, and not taken for a fault of the case.
        with scratch_folder() as scratch:
            if isinstance(task, Task):
                self.turn_to(task.case)
                outcome = self._see_through(task, scratch, supervision)
            else:
                result = self._attempt(task, scratch, supervision, Progress())
                outcome = Outcome(result.as_row()) if isinstance(result, _Fault) else result
            outcome.log, outcome.files = scratch.log, scratch.files
        outcome.row |= {
            "peak_memory_mb": round(self._peak_mb, 1),
            "concurrent_jobs": self._most_jobs,
        }
        # A simulator takes longer to load than to run, and no memory is reported of it.
        most_kept_mb = _MOST_KEPT_MB if isinstance(task, Task) else _MOST_KEPT_BY_CALLS_MB
        if self._resident_mb() > self._idle_mb + most_kept_mb:
            self.stop()
        return outcome

    def _see_through(self, task: Task, scratch: Scratch, supervision: Supervision) -> Outcome:
        """A solve that meets a fault keeps its best schedule, which a new worker audits."""
        result = self._with_later_steps(task, scratch, supervision, task.found)
        if isinstance(result, Outcome):
            return result
        times: dict[str, Any] = {} if self._solve_s is None else {"solve_s": self._solve_s}
        row, (x, bound) = result.as_row() | times, scratch.best
        if result.phase == "solve" and x:
            strategy = task.case.settings.strategy
            best = Found(strategy, row["status"], row["message"], x, bound, times, was_killed=True)
            result = self._with_later_steps(task, scratch, supervision, best)
        return result if isinstance(result, Outcome) and "cost" in result.row else Outcome(row)

    def _with_later_steps(
        self, task: Task, scratch: Scratch, supervision: Supervision, found: Found | None
    ) -> Outcome | _Fault:
        """If a step after the solve meets a fault, a new worker goes on without that step."""
        result = self._attempt(task, scratch, supervision, Progress(found=found))
        while isinstance(result, _Fault) and (progress := scratch.progress):
            died = "" if result.was_killed else "the worker died: "
            progress.give_up(result.phase, died + result.cause)
            if not progress.left:
                return progress.outcome
            scratch.keep_progress(progress)
            result = self._attempt(task, scratch, supervision, progress)
        return result

    def _attempt(
        self, task: Task | Call, scratch: Scratch, supervision: Supervision, progress: Progress
    ) -> Outcome | _Fault:
        """After a fault the worker is gone, and the log says where it was."""
        scratch.enter_phase("loading")
        try:
            self.start(supervision.is_cancelled)
            future = self._executor.submit(worker_process.perform, task, scratch, progress)
            if (fault := self._watch(future, task, scratch, supervision)) is None:
                outcome = future.result()
                has_read = scratch.files or outcome.audit_files
                if isinstance(task, Task) and has_read and self._may_hold_files():
                    self._holds_files_of = task.case.name
                return outcome
            self._ask_for_stack()
        except (Cancelled, WriteError):
            self.stop()
            raise
        except (Exception, SystemExit) as error:
            signal = re.search(r"exit codes? of the workers? (?:are|is) \{(.+?)\}", str(error))
            cause = signal.group(1) if signal else f"{type(error).__name__}: {error}"
            fault = _Fault(scratch.phase, cause, was_killed=False)
        self.stop()
        # Ctrl-C can reach a worker that is still starting, and that is no fault of the case.
        if supervision.is_cancelled():
            raise Cancelled
        if isinstance(task, Task):
            place = scratch.place_in([plugin.path for plugin in task.case.plugins])
            fault = replace(fault, cause=fault.cause + place, when=_WHEN.get(fault.phase, ""))
        scratch.write_log(f"[stabench] {fault.as_row()['message']}\n{scratch.stack}")
        return fault

    def _may_hold_files(self) -> bool:
        return bool(self._executor.submit(may_hold_files).result())

    def _watch(
        self, future: Future[Outcome], task: Task | Call, scratch: Scratch, supervision: Supervision
    ) -> _Fault | None:
        phase, phase_began, counted = "", time.monotonic(), -math.inf
        allowance_s = _allowance_s(task)
        patience = Patience(self._process, allowance_s)
        while True:
            now = time.monotonic()
            self._peak_mb = max(self._peak_mb, resident_mb := self._resident_mb())
            if now > counted + _COUNT_JOBS_EVERY_S or future.done():
                self._most_jobs, counted = max(self._most_jobs, jobs_on_machine()), now
            if phase == "solve":
                self._solve_s = now - phase_began
            if future.done():
                return None
            if supervision.is_cancelled():
                raise Cancelled
            if (current := scratch.phase) not in ("", phase):
                phase, phase_began = current, now
                patience = Patience(self._process, allowance_s)
                supervision.on_phase(phase)
            if resident_mb > (supervision.memory_limit_mb or math.inf):
                limit = f"the memory limit of {supervision.memory_limit_mb:,.0f} MB"
                return _Fault(phase, f"it passed {limit}")
            if phase == "solve" or isinstance(task, Call):
                if now - phase_began > allowance_s:
                    cause = f"it ran on past the time limit of {task.time_limit_s:g} s"
                    return _Fault(phase, cause, is_overrun=True)
            elif cause := patience.verdict():
                return _Fault(phase, cause)
            wait([future], _POLL_S)

    def _ask_for_stack(self) -> None:
        if STACK_SIGNAL:
            with contextlib.suppress(psutil.Error):
                self._process.send_signal(STACK_SIGNAL)
                time.sleep(_STACK_WAIT_S)

    def _resident_mb(self) -> float:
        """It is 0 once the process is gone."""
        with contextlib.suppress(psutil.Error):
            return self._process.memory_info().rss / 2**20 if self._executor else 0.0
        return 0.0


def _allowance_s(task: Task | Call) -> float:
    if isinstance(task, Call):
        return task.time_limit_s
    case = task.case
    rows = len(case.tree.nodes) * (len(case.system.equipment) + len(case.system.branches))
    return (
        case.settings.time_limit_s * (1 + _GRACE_SHARE)
        + _GRACE_S
        + rows * _GRACE_S_PER_ROW_OF_SCHEDULE
    )
