"""What runs inside a worker process."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from functools import lru_cache

import psutil

from ..plugin_files import PluginFile
from ..registry import Registry
from .case import Outcome, Task
from .scratch import Salvage, Scratch

_PR_SET_PDEATHSIG = 1


def settle_in(supervisor: int) -> None:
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


def warm_up() -> None:
    """Import the libraries now, so that no case is timed for it."""
    # Pyomo makes a lock on import. Under any other start method, a killed worker would leak it.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    from . import pipeline  # noqa: F401


@lru_cache(maxsize=4)
def _registry(files: tuple[PluginFile, ...]) -> Registry:
    return Registry(files)


def perform(task: Task, scratch: Scratch, salvage: Salvage | None) -> Outcome:
    from .pipeline import Pipeline

    return Pipeline(task.case, _registry(task.case.plugins), scratch, salvage).run(task.piece)
