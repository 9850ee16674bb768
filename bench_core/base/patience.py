"""How long a step other than the solve may take before it counts as hung."""

import math
import os
import time
from contextlib import suppress

import psutil

from .errors import InputError

LIMIT_VARIABLE = "STABENCH_STEP_LIMIT"
_IDLE_LIMIT_S = 60.0
_BUSY_LIMIT_S = 300.0
_BUSY_SHARE = 0.02
"""Of one core. It is low, so that a step on a crowded machine still counts as at work."""


def asked_limit_s() -> float | None:
    if not (text := os.environ.get(LIMIT_VARIABLE)):
        return None
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{LIMIT_VARIABLE} must be a number of seconds above 0, not {text!r}")


class Patience:
    """With one step of a process, from now. One that computes gets longer than one that waits."""

    def __init__(self, process: psutil.Process, at_least_s: float = 0.0) -> None:
        asked_s = asked_limit_s()
        self._idle_limit_s = asked_s or max(_IDLE_LIMIT_S, at_least_s)
        self._limit_s = asked_s or max(_BUSY_LIMIT_S, at_least_s)
        self._process, self._began = process, time.monotonic()
        self._next_look_s, self._used_s = self._idle_limit_s, math.nan

    def verdict(self) -> str:
        """Empty while the step may go on."""
        taken_s = time.monotonic() - self._began
        window_s = self._idle_limit_s / 2
        # Most steps end before the first look, which has to list all processes.
        if math.isnan(self._used_s) and taken_s > window_s:
            self._used_s = self._processor_s()
        if taken_s < min(self._next_look_s, self._limit_s):
            return ""
        before_s, self._used_s = self._used_s, self._processor_s()
        if taken_s < self._limit_s and abs(self._used_s - before_s) > _BUSY_SHARE * window_s:
            self._next_look_s = taken_s + window_s
            return ""
        return f"it was stopped after {taken_s:.0f} s"

    def _processor_s(self) -> float:
        """With that of the programs that it runs."""
        total_s = 0.0
        with suppress(psutil.Error):
            for process in (self._process, *self._process.children(recursive=True)):
                with suppress(psutil.Error):
                    total_s += sum(process.cpu_times()[:4])
        return total_s
