"""Evenly spaced time series of load and availability."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError

LOAD = "load_mw"
SPINNING_RESERVE = "spinning_reserve_mw"

Series = Mapping[str, NDArray[np.float64]]


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each value holds for one step from its time. `realised` has the columns of `forecast`."""

    start: datetime
    step: timedelta
    forecast: Series
    realised: Series | None = None
    zone: tzinfo | None = None
    """The one UTC offset of all its times, if their table gave any."""

    @cached_property
    def least_load_mw(self) -> float:
        return min(float(part[LOAD].min()) for part in (self.forecast, self.realised) if part)

    @property
    def end(self) -> datetime:
        return self.start + self.step * len(self.forecast[LOAD])

    def at(
        self, time: datetime, duration: timedelta, *, realised: bool = False
    ) -> dict[str, float]:
        """Each column's mean over `duration` from `time`."""
        if time < self.start or time + duration > self.end:
            raise InputError(
                f"the profiles cover {self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M}, "
                f"which leaves out the step at {time:%Y-%m-%d %H:%M}"
            )
        series = self.realised if realised else self.forecast
        if series is None:
            raise InputError("the system has no realised profiles")
        begin = (time - self.start) / self.step
        finish = (time + duration - self.start) / self.step
        rows = np.arange(int(begin), int(np.ceil(finish)))
        weights = np.minimum(rows + 1, finish) - np.maximum(rows, begin)
        weights /= weights.sum()
        return {name: float(values[rows] @ weights) for name, values in series.items()}
