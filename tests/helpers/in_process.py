"""A worker inside the test's own process, since a real one is slow to start."""

import os
import pickle
import threading
from concurrent.futures import Future

from bench_core.extensions import file_watch
from bench_core.runner.workers import process
from bench_core.runner.workers.launch import Launched

_one_at_a_time = threading.Lock()


class _Executor:
    def submit(self, function, *arguments):
        """Through pickle both ways, as a real worker's tasks and outcomes go."""
        future = Future()
        with _one_at_a_time:
            try:
                result = function(*pickle.loads(pickle.dumps(arguments)))
                future.set_result(pickle.loads(pickle.dumps(result)))
            except (Exception, SystemExit) as error:
                future.set_exception(error)
        return future

    def shutdown(self, wait, kill_workers):
        pass


def launch():
    """Like a new process, it knows only the files that plugins read on import."""
    with _one_at_a_time:
        process._registry.cache_clear()
        file_watch.forget(file_watch._memory.digests.keys() - file_watch._memory.on_import)
    executor = _Executor()
    return Launched(executor, executor.submit(os.getpid))
