"""An audit in which a criterion that hangs or crashes costs only itself."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from ...audit.apply import Audit
from ...audit.criterion import Criterion
from ...base.errors import PluginError
from ...base.guarded import Send, Unfinished, guarded
from ...base.steps import AUDIT, criterion_step

InTurn = Callable[[Iterable[Criterion]], Iterator[Criterion]]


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


def guarded_audit(audit: Callable[[InTurn], Audit]) -> tuple[Audit, dict[str, str]]:
    """Audit with no worker. Also return what stopped each unfinished criterion, by step."""
    unfinished: dict[str, str] = {}

    def work(send: Send) -> None:
        send(audit(partial(in_turn, unfinished=unfinished, enter=send)))

    while True:
        step = AUDIT
        try:
            for piece in guarded(work):
                if isinstance(piece, Audit):
                    return piece, unfinished
                step = piece
        except Unfinished as cause:
            if step == AUDIT:
                raise PluginError(f"the audit did not finish: {cause}") from None
            unfinished[step] = str(cause)
