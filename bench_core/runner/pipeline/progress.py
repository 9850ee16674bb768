"""How far a task has come after its solve. A new worker can go on from there."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...audit.criterion import Criterion
from ...base.schedule import Schedule
from ...base.steps import AUDIT, MODEL_FILE, PRICES, RELAXATION, criterion_step, is_of_audit
from ...results.folder.outcome import SET_BY_FAILED_AUDIT, Outcome
from ...study.task import Found

_ON_THE_MODEL = (PRICES, RELAXATION, MODEL_FILE)


def in_turn(
    criteria: Iterable[Criterion], unfinished: Mapping[str, str], enter: Callable[[str], None]
) -> Iterator[Criterion]:
    """`enter` is told which is at work. One that is `unfinished` is not tried again."""
    for criterion in criteria:
        cause = unfinished.get(step := criterion_step(criterion.name))
        enter(AUDIT if cause else step)
        yield _not_assessed(criterion, f"it did not finish: {cause}") if cause else criterion
    enter(AUDIT)


def _not_assessed(criterion: Criterion, reason: str) -> Criterion:
    return replace(criterion, missing=lambda _: reason)


@dataclass(eq=False)
class Progress:
    outcome: Outcome = field(default_factory=lambda: Outcome({}))
    found: Found | None = None
    schedule: Schedule | None = None
    parts: list[dict[str, Any]] = field(default_factory=list)
    criteria: list[str] = field(default_factory=list)
    left: list[str] | None = None
    """The steps still to do. None until the solve's result is in the outcome."""

    def begin_audit(self) -> None:
        row = self.outcome.row
        before = {key: row[key] for key in SET_BY_FAILED_AUDIT if key in row}
        self.outcome.audit = {"before": before, "columns": []}

    def give_up(self, step: str, cause: str) -> None:
        """Go on without the step in which a fault came. Each call leaves less to do."""
        assert self.left is not None
        unfinished = self.outcome.unfinished
        if step in map(criterion_step, self.criteria) and step not in unfinished:
            unfinished[step] = cause
            return
        lost = [step]
        if step not in self.left:
            lost = [one for one in self.left if one in _ON_THE_MODEL] or self.left
            cause = f"in phase {step}, {cause}"
        unfinished |= dict.fromkeys(lost, cause)
        self.left = [one for one in self.left if one not in lost]
        if AUDIT in lost:
            self.begin_audit()
            self.outcome.without_audit(self.criteria, f"the audit did not finish: {cause}")
        if not all(map(is_of_audit, lost)):
            self.outcome.found = self.found
