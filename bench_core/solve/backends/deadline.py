"""The moment by which a solve must end."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    ends: float = math.inf
    """It is on the clock of `time.perf_counter`."""

    @classmethod
    def after(cls, seconds: float) -> Deadline:
        return cls(time.perf_counter() + seconds)

    @property
    def is_past(self) -> bool:
        return time.perf_counter() >= self.ends

    def left_s(self) -> float:
        """Return the time for the next solve. Raise TimeoutError where there is none."""
        left_s = self.ends - time.perf_counter()
        if left_s <= 0:
            raise TimeoutError
        return left_s


NEVER = Deadline()
