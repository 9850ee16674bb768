"""An audit with no worker, in which a criterion that hangs or crashes costs only itself."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ...audit.apply import Audit
from ...audit.criterion import Criterion
from ...base.errors import PluginError
from ...base.guarded import Send, Unfinished, guarded
from ...base.steps import AUDIT
from .progress import in_turn

InTurn = Callable[[Iterable[Criterion]], Iterator[Criterion]]


def guarded_audit(audit: Callable[[InTurn], Audit]) -> tuple[Audit, dict[str, str]]:
    """With what stopped each criterion that did not finish, by step."""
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
