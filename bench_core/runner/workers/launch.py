"""Starting a worker process. This imports nothing heavy, so a worker can load while we do."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, NamedTuple

import psutil
from loky import ProcessPoolExecutor

_PR_SET_PDEATHSIG = 1
_THREAD_SETTINGS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "RAYON")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _THREAD_SETTINGS} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


class Launched(NamedTuple):
    executor: Any
    pid: Future[int]
    """It is done once the worker has loaded its libraries."""


_spare: list[Launched] = []


def launch() -> Launched:
    try:
        return _spare.pop()
    except IndexError:
        executor = ProcessPoolExecutor(
            1, initializer=_settle_in, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        return Launched(executor, executor.submit(_warm_up))


@contextmanager
def head_start() -> Iterator[None]:
    """Launch the first worker now. Call it from a thread that outlives the work."""
    _spare.append(launch())
    try:
        yield
    finally:
        end_head_start()


def end_head_start() -> None:
    """Stop a worker that nobody has asked for."""
    while _spare:
        _spare.pop().executor.shutdown(wait=True, kill_workers=True)


def _settle_in(supervisor: int) -> None:
    """Leave Ctrl-C to the supervisor, and do not outlive it, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # This works even while a solver holds the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_after, args=(supervisor,), daemon=True).start()


def _exit_after(supervisor: int) -> None:
    while psutil.pid_exists(supervisor):
        time.sleep(0.5)
    os._exit(1)


def _warm_up() -> int:
    """Import the libraries now, so that no case is timed for it."""
    # Pyomo makes a lock on import. Under any other start method, a killed worker would leak it.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    gc.disable()
    _import_pyomo()
    from ..pipeline import stages  # noqa: F401
    from . import process  # noqa: F401

    # The libraries stay for good, so no collection during a case need look through them.
    gc.freeze()
    gc.enable()
    return os.getpid()


def _import_pyomo() -> None:
    """Pyomo loads scipy.stats as soon as it sees SciPy, which would double a worker's start.

    So SciPy is out of its sight for that moment. Pyomo still finds it when it needs it.
    """
    import scipy

    del sys.modules["scipy"]
    try:
        import pyomo.common.dependencies  # noqa: F401
    finally:
        sys.modules["scipy"] = scipy
