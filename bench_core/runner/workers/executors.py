"""Where tasks run: in worker processes here, or on a Dask cluster."""

import os
import pickle
import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeVar

import psutil

from ...base.errors import InputError
from ...results.folder.outcome import Outcome
from ...study.plugin_inputs import difference_from_here
from ...study.task import Call, Task
from .supervisor import Cancelled, Supervision, Worker

Runner = Callable[[Task | Call, Supervision], Outcome]
T = TypeVar("T")

_CONNECT_TIMEOUT_S = 10
_POLL_S = 0.1
# Each task in flight has a thread that waits for it. The scheduler queues what no worker has.
_MOST_REMOTE_TASKS = 256


class Executor(Protocol):
    slots: int

    def slot(self) -> AbstractContextManager[Runner]:
        """Give a thread the means to run one task at a time."""

    def while_waiting(self) -> None:
        """The thread that waits for the slots calls this once they are at work."""


class Local:
    def __init__(self, jobs: int, spare_work: Callable[[], None] | None = None) -> None:
        self.slots, self._spare_work = jobs, spare_work

    def while_waiting(self) -> None:
        """Use only a core that no worker needs, since the workers are being timed."""
        if self._spare_work and _usable_cores() > self.slots:
            self._spare_work()

    @contextmanager
    def slot(self) -> Iterator[Runner]:
        with Worker() as worker:
            yield worker.run


def _usable_cores() -> int:
    """Two threads of one core slow each other, and count as one."""
    cores = psutil.cpu_count(logical=False) or 1
    return min(cores, len(os.sched_getaffinity(0))) if sys.platform == "linux" else cores


class Cluster:
    slots = _MOST_REMOTE_TASKS

    def __init__(self, client: Any) -> None:
        self._client, self._run_id = client, uuid.uuid4().hex

    def while_waiting(self) -> None:
        """Do nothing, since the cluster's workers may share this machine."""

    @contextmanager
    def slot(self) -> Iterator[Runner]:
        yield self._run

    def _run(self, task: Task | Call, supervision: Supervision) -> Outcome:
        from distributed import KilledWorker

        # As bytes, or Dask would walk the whole system to look for other tasks in it.
        payload = pickle.dumps(task)
        future = self._client.submit(
            _run_remotely, payload, supervision.memory_limit_mb, self._run_id, pure=False
        )
        supervision.on_phase("on the cluster")
        try:
            while not supervision.is_cancelled():
                try:
                    return _checked(future.result(timeout=_POLL_S))
                except TimeoutError:
                    continue
                except Exception as error:
                    if future.status != "error" and not isinstance(error, KilledWorker):
                        raise InputError(
                            f"lost the scheduler: {error}. Run again to resume"
                        ) from None
                    message = f"the Dask worker failed: {type(error).__name__}: {error}"
                    return Outcome({"status": "error", "message": message})
            raise Cancelled
        finally:
            future.release()


def _checked(outcome: Outcome) -> Outcome:
    if difference := difference_from_here(outcome.files | outcome.audit_files):
        return Outcome({"status": "error", "message": difference}, log=outcome.log)
    return outcome


@contextmanager
def open_executor(
    jobs: int | None, scheduler: str | None, spare_work: Callable[[], None] | None = None
) -> Iterator[Executor]:
    """`spare_work` may be done beside the tasks, or not at all."""
    if scheduler is None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {jobs}")
        yield Local(jobs or 1, spare_work)
        return
    if jobs is not None:
        raise InputError("give --jobs or --scheduler, not both")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install stabench with its `dask` extra") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
    with client:
        yield Cluster(client)


def serve(
    executor: Executor, waiting: deque[T], work: Callable[[Runner, T], None], stop: threading.Event
) -> None:
    """On Ctrl-C or an error, `stop` is set, and every worker ends before the error goes on."""

    def in_one_slot() -> None:
        with executor.slot() as runner:
            while not stop.is_set():
                try:
                    item = waiting.popleft()
                except IndexError:
                    return
                work(runner, item)

    count = min(executor.slots, len(waiting))
    with ThreadPoolExecutor(max(count, 1)) as pool:
        try:
            slots = [pool.submit(in_one_slot) for _ in range(count)]
            if slots:
                executor.while_waiting()
            # With a timeout, since a plain wait cannot be interrupted on every platform.
            while (state := wait(slots, 0.2, FIRST_EXCEPTION)).not_done or state.done:
                for slot in state.done:
                    slot.result()
                slots = list(state.not_done)
        finally:
            stop.set()


_on_this_thread = threading.local()


def _run_remotely(payload: bytes, memory_limit_mb: float | None, run_id: str) -> Outcome:
    """Each thread of a Dask worker keeps a process of its own that it can kill."""
    import multiprocessing

    from distributed import get_worker

    # Dask's nanny marks its worker as a daemon, which may start no process.
    multiprocessing.current_process().daemon = False
    if not hasattr(_on_this_thread, "worker"):
        _on_this_thread.worker, _on_this_thread.run_id = Worker(), run_id
    if _on_this_thread.run_id != run_id:
        # Plugins, and the files that they read on import, may have changed since the last run.
        _on_this_thread.worker.stop()
        _on_this_thread.run_id = run_id
    host = get_worker()
    key = host.get_current_task()

    def is_cancelled() -> bool:
        return getattr(host.state.tasks.get(key), "state", "cancelled") == "cancelled"

    worker: Worker = _on_this_thread.worker
    return worker.run(
        pickle.loads(payload), Supervision(memory_limit_mb, is_cancelled=is_cancelled)
    )
