"""After the timed solves, each case that is short of its gap tries its rivals' commitments.

Otherwise a slow search could show a looser formulation as the dearer one.
"""

import math
import threading
import time
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ..base.columns import COMMITMENT_FROM, SCHEDULED, TIMES
from ..extensions.registry import Registry
from ..results.folder.amending import amend_files
from ..results.folder.manifest import case_details
from ..results.folder.outcome import Outcome
from ..results.folder.reading import read_case_table
from ..results.folder.writing import Store, Stored
from ..solve.search.state import LEAST_GAP, TOLERANCE_GAP, relative_gap
from ..study.case import Case
from ..study.digests import digest
from ..study.plan import Plan
from ..study.task import Found, Held, Task
from .campaign import Observer
from .completion import keep_solution
from .reaudit import notes_on_absent
from .workers.executors import Executor, Runner, serve
from .workers.supervisor import Cancelled, Supervision

_SHORT_OF_GAP = ("time-limit", "feasible", "undecided")
_OF_TIMED_SOLVE = (
    *TIMES,
    *("repeats", "solve_s_min", "solve_s_max", "concurrent_jobs", "peak_memory_mb"),
)
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _Rival:
    case: Case
    name: str
    """It is the case's in full."""
    cost: float
    held: Held
    key: str
    """Equal commitments have the same."""


@dataclass(eq=False)
class _Trials:
    """What one case found with its rivals' commitments."""

    cost: float
    best: tuple[_Rival, Found] | None = None
    keys: list[str] = field(default_factory=list)
    """A trial that failed is not among them, so the next run tries it again."""
    log: str = ""


class Borrowing:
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
        self._stop, self._lock = threading.Event(), threading.Lock()
        self._instances: dict[str, list[Case]] = {}
        for case in (case for case in plan.cases.values() if not case.rolling):
            self._instances.setdefault(case.identity()["instance"], []).append(case)
        self._begun: set[tuple[Case, str]] = set()
        """With these, a trial that fails is not repeated within the run."""

    def run(self, executor: Executor) -> None:
        """A case that became cheaper may now be worth trying for another, so this repeats."""
        while waiting := deque(w for own in self._instances.values() for w in self._untried(own)):
            self._stop.clear()
            self._observer.trying_rivals(len(waiting))
            serve(executor, waiting, self._work, self._stop)

    def _untried(self, cases: list[Case]) -> list[tuple[Case, list[_Rival]]]:
        """For each of one instance's cases, the cheaper commitments that it has not tried."""
        rows = {case: self._store.row_of(case) for case in cases}
        if not (short := [case for case in cases if _is_short(case, rows[case])]):
            return []
        dearest, distinct = max(_cost(rows[case]) for case in short), dict[str, _Rival]()
        for case in sorted(cases, key=lambda case: _cost(rows[case])):
            if _beats(_cost(rows[case]), dearest) and (rival := self._as_rival(case)):
                distinct.setdefault(rival.key, rival)
        untried = []
        for case in short:
            tried = self._store.stored(case).details.get("rivals", {}).get("tried", ())
            if rivals := [
                rival
                for key, rival in distinct.items()
                if _beats(rival.cost, _cost(rows[case]))
                and key not in tried
                and (case, key) not in self._begun
            ]:
                untried.append((case, rivals))
        return untried

    def _as_rival(self, case: Case) -> _Rival | None:
        folder, _, row = self._store.stored(case)
        machines = read_case_table(folder / "units.csv").query("kind == 'machine'")
        cells = zip(machines["node"], machines["unit"], machines["on"], strict=True)
        if not (statuses := {(node, unit): int(on == 1) for node, unit, on in cells}):
            return None
        key = digest(sorted(statuses.items()))[:16]
        return _Rival(case, row["case"], row["cost"], Held(statuses), key)

    def _work(self, runner: Runner, work: tuple[Case, list[_Rival]]) -> None:
        (case, rivals), began = work, time.perf_counter()
        stored = self._store.stored(case)
        trials, outcome = self._try(runner, case, rivals, _cost(stored.unaudited)), None
        # A later message must still say how the timed solve ended.
        record = {"ending": stored.unaudited["message"].partition("; ")[0], "tried": []}
        record |= stored.details.get("rivals", {})
        if trials.best:
            outcome = self._adopted(runner, case, stored, trials, record["ending"])
        record["tried"] = [*record["tried"], *trials.keys]
        spent = {
            "rivals_tried": len(record["tried"]),
            "rivals_s": stored.unaudited.get("rivals_s", 0.0) + time.perf_counter() - began,
        }
        log = (stored.folder / "solver.log").read_text("utf-8", "replace") + trials.log
        with self._lock:
            if outcome is None:
                row = stored.details["row"] | spent
                details = stored.details | {"row": row, "rivals": record}
                amend_files(stored.folder, details, {"solver.log": log})
                self._store.finish(case, row)
            else:
                outcome.row, outcome.log = outcome.row | spent, log + outcome.log
                row = self._replace(case, stored, outcome, record)
            self._observer.tried_rivals(case, row, has_gained=outcome is not None)

    def _try(self, runner: Runner, case: Case, rivals: list[_Rival], cost: float) -> _Trials:
        """The trials share one time limit equally, and each passes on what it leaves."""
        trials, limit_s = _Trials(cost), case.settings.time_limit_s
        left_s = limit_s
        for place, rival in enumerate(rivals):
            if not _beats(rival.cost, trials.cost):
                break
            self._begun.add((case, rival.key))
            share_s = max(left_s / (len(rivals) - place), limit_s / len(rivals))
            settings = replace(
                case.settings,
                time_limit_s=float(f"{share_s:.3g}"),  # A message may show it.
                prices=False,
                relaxation=False,
                write_model=False,
            )
            outcome = self._perform(runner, Task(replace(case, settings=settings), rival.held))
            row = outcome.row
            left_s -= row.get("solve_s", 0.0)
            trials.log += (
                f"[stabench] the commitment of {rival.name} is held. No bound below is the case's\n"
                f"{outcome.log}[stabench] with it: {row['status']}, cost {_cost(row):.9g}\n"
            )
            if row["status"] == "error":
                self._warn(case, rival, row["message"])
                continue
            trials.keys.append(rival.key)
            if outcome.found and _beats(_cost(row), trials.cost):
                trials.cost, trials.best = row["cost"], (rival, outcome.found)
        return trials

    def _adopted(
        self, runner: Runner, case: Case, stored: Stored, trials: _Trials, ending: str
    ) -> Outcome | None:
        """Take the best trial's schedule through the steps that follow any solve."""
        assert trials.best is not None
        (rival, found), own, files = trials.best, stored.unaudited, stored.details["input_files"]
        timed = {
            f"timed_{key}": own.get(f"timed_{key}", own.get(key, math.nan))
            for key in ("status", "cost", "gap")
        }
        bound, notes = own.get("bound", math.nan), [_origin(case, rival, found, timed, ending)]
        if trials.cost < bound and relative_gap(bound, trials.cost) > TOLERANCE_GAP:
            notes.append(f"this schedule disproves that solve's bound of {bound:,.1f}")
            bound = math.nan
        found = replace(
            found,
            strategy=own["strategy"],
            # The status stays that of the timed search, however small the gap now is.
            status="feasible" if own["status"] == "undecided" else own["status"],
            message="; ".join(notes),
            bound=trials.cost if trials.cost < bound else bound,
            times={key: own[key] for key in TIMES if key in own},
        )
        outcome = self._perform(runner, Task(case, found=found))
        has_changed = any(files.get(path, now) != now for path, now in outcome.files.items())
        if has_changed or _cost(outcome.row) == math.inf:
            cause = "a file that a plugin reads has changed" if has_changed else ""
            self._warn(case, rival, cause or outcome.row["message"])
            trials.keys.remove(rival.key)
            return None
        outcome.files |= files
        outcome.row = {key: x for key, x in outcome.row.items() if key not in _OF_TIMED_SOLVE}
        outcome.row |= {key: own[key] for key in _OF_TIMED_SOLVE if key in own}
        outcome.row |= {COMMITMENT_FROM: rival.name} | timed
        return outcome

    def _replace(self, case: Case, stored: Stored, outcome: Outcome, record: Row) -> Row:
        for note in notes_on_absent(stored, self._registry, is_solved_again=True):
            self._observer.warned(f"{case.label}: {note}")
        details = case_details(case, outcome, self._registry) | {"rivals": record}
        # The times stay those of the first solve, wherever that ran.
        details["hardware"] = stored.details["hardware"]
        row: Row = details["row"]
        keep_solution(self._store, case, row["case"], outcome)
        self._store.save(case, outcome, details)
        return row

    def _perform(self, runner: Runner, task: Task) -> Outcome:
        if self._stop.is_set():
            raise Cancelled
        on_phase = partial(self._observer.entered, task.case)
        return runner(task, Supervision(self._memory_limit_mb, on_phase, self._stop.is_set))

    def _warn(self, case: Case, rival: _Rival, cause: str) -> None:
        self._observer.warned(
            f"{case.label} failed with the commitment of {_called(rival, case)}: {cause}. "
            "The same command tries it again"
        )


def _cost(row: Row) -> float:
    """It is infinite for a case with no schedule."""
    cost: float = row.get("cost", math.nan)
    return cost if row["status"] in SCHEDULED and not math.isnan(cost) else math.inf


def _beats(cost: float, other: float) -> bool:
    return cost + LEAST_GAP * abs(cost) < other


def _is_short(case: Case, row: Row) -> bool:
    return row["status"] in _SHORT_OF_GAP and not row.get("gap", math.nan) <= case.settings.gap


def _called(rival: _Rival, beside: Case) -> str:
    """Say what sets it apart. Its label would not do, if it is of another experiment."""
    own, theirs = (
        case.choices | {"solver": case.settings.solver, "strategy": case.settings.strategy}
        for case in (beside, rival.case)
    )
    differing = (f"{key}={text}" for key, text in theirs.items() if own.get(key) != text)
    return " ".join(differing) or rival.name


def _origin(case: Case, rival: _Rival, found: Found, timed: Row, ending: str) -> str:
    caveat = f"; with that commitment held: {found.message}" * bool(found.message)
    cost = timed["timed_cost"]
    had = "no schedule" if math.isnan(cost) else f"a cost of {cost:,.1f}"
    return (
        f"it took the commitment of {_called(rival, case)} after its timed solve, "
        f"which found {had} ({ending}){caveat}"
    )
