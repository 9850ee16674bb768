"""Running a plugin's code for the command itself, where a hang or a crash must not be the end."""

import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from .patience import Patience

Send = Callable[[Any], None]
_POLL_S = 0.1
_SENT, _RAISED, _ENDED = range(3)


class Unfinished(Exception):
    """The text is the cause."""

    def __init__(self, cause: str, *, has_hung: bool = False) -> None:
        super().__init__(cause)
        self.has_hung = has_hung


def guarded(work: Callable[[Send], None]) -> Iterator[Any]:
    """What `work` sends, and then what it raises. The wait for each piece is one step.

    It runs in a fork, which can be killed and can crash. Where a fork is not safe it runs in a
    thread, which can only be left behind.
    """
    pieces = _forked(work) if can_fork() else _threaded(work)
    for kind, content in pieces:
        if kind == _RAISED:
            raise content
        if kind == _SENT:
            yield content


def can_fork() -> bool:
    """A fork beside other threads can inherit a lock that nobody will release."""
    is_alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and is_alone


def end_with_parent() -> None:
    """For a fork. Ctrl-C is left to the parent."""

    def wait_and_exit() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=wait_and_exit, daemon=True).start()


def _perform(work: Callable[[Send], None], put: Send) -> None:
    try:
        work(lambda content: put((_SENT, content)))
    except SystemExit as error:
        put((_RAISED, Unfinished(f"it called exit({error.code!r})")))
    except Exception as error:
        put((_RAISED, error))
    put((_ENDED, None))


def _in_fork(work: Callable[[Send], None], pipe: Connection) -> None:
    end_with_parent()
    _perform(work, pipe.send)


def _forked(work: Callable[[Send], None]) -> Iterator[tuple[int, Any]]:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_in_fork, args=(work, theirs))
    child.start()
    theirs.close()
    try:
        process, kind = psutil.Process(child.pid), _SENT
        while kind != _ENDED:
            _wait(lambda: ours.poll(_POLL_S) or not child.is_alive(), process)
            try:
                if not ours.poll():
                    raise EOFError
                kind, content = ours.recv()
            except (EOFError, OSError, pickle.UnpicklingError):
                child.join(1)
                raise Unfinished(f"its process died: {_ending(child.exitcode)}") from None
            yield kind, content
        child.join(1)
    finally:
        child.kill()
        child.join()
        ours.close()


def _threaded(work: Callable[[Send], None]) -> Iterator[tuple[int, Any]]:
    pieces, kind = queue.SimpleQueue[tuple[int, Any]](), _SENT
    threading.Thread(target=_perform, args=(work, pieces.put), daemon=True).start()

    def has_piece() -> bool:
        time.sleep(_POLL_S / 10 if pieces.empty() else 0)
        return not pieces.empty()

    while kind != _ENDED:
        _wait(has_piece, psutil.Process())
        kind, content = pieces.get()
        yield kind, content


def _wait(is_ready: Callable[[], bool], process: psutil.Process) -> None:
    patience = Patience(process)
    while not is_ready():
        if cause := patience.verdict():
            raise Unfinished(cause, has_hung=True)


def _ending(code: int | None) -> str:
    with suppress(ValueError):
        return signal.Signals(-(code or 0)).name
    return f"exit status {code}"
