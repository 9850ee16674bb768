"""A process that runs cases, and that can be killed: solvers overrun their limits, and abort."""

import contextlib
import math
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, Self

import psutil
from loky import ProcessPoolExecutor

from .case import Case, Outcome

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1"
)
_POLL_S = 0.05
# After its time limit a case still has to settle its best schedule, break ties and be audited.
_GRACE_S = 30.0
_GRACE_SHARE = 0.25
# A worker is reused, to save its imports, unless what it kept would count against the next case.
_MOST_KEPT_MB = 64


class Worker:
    def __init__(self) -> None:
        self._executor: Any = None
        self._process = psutil.Process()
        self._idle_mb = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def run(self, case: Case, on_phase: Callable[[str], None] = lambda phase: None) -> Outcome:
        self.start()
        with tempfile.TemporaryDirectory(prefix="stabench-", ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            future = self._executor.submit(_run_case, case, scratch)
            outcome = self._watch(future, case, scratch, on_phase)
            outcome.log = _read(scratch / "log")
        if self._resident_mb() > self._idle_mb + _MOST_KEPT_MB:
            self.stop()
        return outcome

    def start(self) -> None:
        if self._executor is not None:
            return
        self._executor = ProcessPoolExecutor(max_workers=1, env=_ONE_THREAD)
        self._process = psutil.Process(self._executor.submit(_warm_up).result())
        self._idle_mb = self._resident_mb()

    def _watch(
        self, future: Future[Outcome], case: Case, scratch: Path, on_phase: Callable[[str], None]
    ) -> Outcome:
        limit_s = case.settings.time_limit_s
        phase, deadline, peak_mb = "", math.inf, self._resident_mb()
        while wait([future], _POLL_S).not_done:
            peak_mb = max(peak_mb, self._resident_mb())
            if (now := _read(scratch / "phase")) not in ("", phase):
                on_phase(phase := now)
                if phase in ("solve", "relaxation"):
                    deadline = time.monotonic() + limit_s * (1 + _GRACE_SHARE) + _GRACE_S
            if time.monotonic() > deadline:
                self.stop()
                message = f"killed: it ran on past its time limit of {limit_s:g} s"
                return Outcome({"status": "time-limit", "message": message})
        try:
            outcome = future.result()
        except Exception as error:
            self.stop()
            cause = " ".join(str(error).split())
            outcome = Outcome(
                {"status": "error", "message": f"the worker died in {phase}: {cause}"}
            )
        outcome.row["peak_memory_mb"] = round(max(peak_mb, self._resident_mb()), 1)
        return outcome

    def _resident_mb(self) -> float:
        with contextlib.suppress(psutil.Error):
            return self._process.memory_info().rss / 2**20
        return 0.0


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def _warm_up() -> int:
    """Import the libraries now, so that no case is timed for it. Return the process's id."""
    # Pyomo makes a lock on import. Under any other start method, a killed worker would leak it.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)
    from . import pipeline  # noqa: F401

    return psutil.Process().pid


def _run_case(case: Case, scratch: Path) -> Outcome:
    from ..registry import Registry
    from .pipeline import Pipeline

    with (scratch / "log").open("w", encoding="utf-8", buffering=1) as log:
        return Pipeline(case, Registry(), log.write, (scratch / "phase").write_text).run()
