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

from ...base.errors import InputError
from ...extensions.file_watch import watching
from ...extensions.plugin_files import PluginFile
from ...extensions.registry import Registry
from ...results.outcome import Outcome
from ...study.choices import parse_choice
from ...study.plugin_inputs import named_files, plugins_of
from ...study.task import Call, Task
from ..pipeline.scratch import Salvage, Scratch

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
    from ..pipeline import stages as pipeline  # noqa: F401


@lru_cache(maxsize=4)
def _registry(files: tuple[PluginFile, ...]) -> Registry:
    return Registry(files)


def perform(task: Task | Call, scratch: Scratch, salvage: Salvage | None) -> Outcome:
    from ..pipeline.stages import Pipeline

    if isinstance(task, Call):
        scratch.enter_phase("simulate")
        return Outcome({}, carried=task.function())
    case, registry = task.case, _registry(task.case.plugins)
    pipeline = Pipeline(case, registry, scratch, salvage)
    try:
        chosen = [parse_choice(registry, *choice) for choice in case.choices.items()]
    except InputError as error:
        causes = "; ".join(registry.problems) or error
        return Outcome({"status": "error", "message": f"on the worker, {causes}"})
    if not plugins_of(case, registry):
        return pipeline.run(task.piece)
    with watching((path for f in chosen for path in named_files(f)), scratch.add_file) as files:
        outcome = pipeline.run(task.piece)
    scratch.keep_files(files)
    return outcome
