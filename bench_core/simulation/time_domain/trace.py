"""The course of the frequency in one simulated event, and the figures read from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Floats

ROCOF_WINDOW_S = 0.5
_BUS_WINDOW_S = 0.1


@dataclass(frozen=True, eq=False)
class Trace:
    time_s: Floats
    """From the event."""
    deviation_hz: Floats
    """Of the centre of inertia, and negative below nominal."""
    nadir_hz: float
    """Its deepest fall. Infinite where the system collapses or loses synchronism."""
    rocof_hz_per_s: float
    """Its steepest mean fall over 500 ms."""
    bus_rocof_hz_per_s: float
    """The same at the worst bus, `rocof_bus`. A bus's frequency is its mean over 100 ms."""
    rocof_bus: int
    bus_nadir_hz: float
    adjustments: tuple[str, ...] = ()
    """What was changed or left out beyond the point's own, and the cause of a collapse."""


def read_trace(
    time_s: Floats,
    deviation_hz: Floats,
    bus_cycles: Floats,
    buses: Sequence[int],
    adjustments: Sequence[str],
    *,
    collapsed: bool = False,
) -> Trace:
    """`bus_cycles` is each bus's angle, time by bus. All was at rest before time 0."""
    bus_hz = _mean_rates(time_s, bus_cycles, _BUS_WINDOW_S)
    by_bus = -_mean_rates(time_s, bus_hz, ROCOF_WINDOW_S).min(axis=0)
    rocof = -_mean_rates(time_s, deviation_hz[:, None], ROCOF_WINDOW_S).min()
    cut_short = collapsed and time_s[-1] < ROCOF_WINDOW_S

    def size(fall: float, is_infinite: bool) -> float:
        return math.inf if is_infinite else abs(float(fall))

    return Trace(
        time_s=time_s,
        deviation_hz=deviation_hz,
        nadir_hz=size(deviation_hz.min(), collapsed),
        rocof_hz_per_s=size(rocof, cut_short),
        bus_rocof_hz_per_s=size(by_bus.max(), cut_short),
        rocof_bus=buses[int(by_bus.argmax())],
        bus_nadir_hz=size(bus_hz.min(), collapsed),
        adjustments=tuple(adjustments),
    )


def _mean_rates(time_s: Floats, columns: Floats, window_s: float) -> Floats:
    """Over the window that ends at each time."""
    before = np.column_stack([np.interp(time_s - window_s, time_s, x) for x in columns.T])
    return (columns - before) / window_s
