"""How far a task has come after its solve. A new worker can go on from there."""

from dataclasses import dataclass, field
from typing import Any

from ...base.schedule import Schedule
from ...base.steps import AUDIT, EARNINGS, MODEL_FILE, PRICES, RELAXATION, criterion_step
from ...results.folder.outcome import SET_BY_FAILED_AUDIT, Outcome
from ...study.case import Settings
from ...study.task import Found

_ON_THE_MODEL = (PRICES, RELAXATION, MODEL_FILE)


@dataclass(eq=False)
class Progress:
    outcome: Outcome = field(default_factory=lambda: Outcome({}))
    found: Found | None = None
    schedule: Schedule | None = None
    parts: list[dict[str, Any]] = field(default_factory=list)
    criteria: list[str] = field(default_factory=list)
    is_solved: bool = False
    """Whether the solve's result is in the outcome."""
    left: list[str] = field(default_factory=list)
    """The steps that are still to do after that."""

    def end_solve(self, settings: Settings, criteria: list[str]) -> None:
        """List the steps that are asked for, and that the solve's result allows."""
        ran_to_end = self.found is not None and not self.found.was_killed
        wanted = {
            PRICES: settings.prices and ran_to_end and "cost" in self.outcome.row,
            EARNINGS: settings.prices and self.schedule is not None,
            RELAXATION: settings.relaxation and ran_to_end,
            MODEL_FILE: settings.write_model and self.found is not None,
            AUDIT: self.schedule is not None,
        }
        self.left = [step for step, is_wanted in wanted.items() if is_wanted]
        self.is_solved, self.criteria = True, criteria

    def begin_audit(self) -> None:
        row = self.outcome.row
        before = {key: row[key] for key in SET_BY_FAILED_AUDIT if key in row}
        self.outcome.audit = {"before": before, "columns": []}

    def give_up(self, phase: str, cause: str) -> None:
        """Go on without whatever met a fault in this phase. Each call leaves less to do."""
        unfinished = self.outcome.unfinished
        if phase in map(criterion_step, self.criteria) and phase not in unfinished:
            unfinished[phase] = cause  # The audit starts again, and passes over this criterion.
        elif phase in self.left:
            self._drop(phase, cause)
        else:
            # The fault came between steps, as when a new worker builds the model again.
            for step in [step for step in self.left if step in _ON_THE_MODEL] or list(self.left):
                self._drop(step, f"in phase {phase}, {cause}")

    def _drop(self, step: str, cause: str) -> None:
        self.left.remove(step)
        self.outcome.unfinished[step] = cause
        if step == AUDIT:
            self.begin_audit()
            self.outcome.without_audit(self.criteria, f"the audit did not finish: {cause}")
        else:
            self.outcome.found = self.found
