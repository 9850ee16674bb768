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
    """The time since the event."""
    deviation_hz: Floats
    """That of the centre of inertia. It is negative below the nominal frequency."""
    nadir_hz: float
    """Its deepest fall. Infinite where the system collapses or loses synchronism."""
    rocof_hz_per_s: float
    """Its steepest mean fall over 500 ms."""
    bus_rocof_hz_per_s: float
    """The same at the worst bus, `rocof_bus`. A bus's frequency is its mean over 100 ms."""
    rocof_bus: int
    # Every bus can fall less than the centre: while a fast battery takes load off the machines,
    # the buses' angles move ahead of the rotors.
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
    bus_time_s, bus_hz = _bus_frequencies(time_s, bus_cycles)
    by_bus = np.array([_steepest_fall(bus_time_s, hz) for hz in bus_hz.T])
    rocof = _steepest_fall(time_s, deviation_hz)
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


def _bus_frequencies(time_s: Floats, cycles: Floats) -> tuple[Floats, Floats]:
    """Each mean stands at the middle of its window."""
    ends_s = time_s[time_s >= _BUS_WINDOW_S]
    before = np.column_stack([np.interp(ends_s - _BUS_WINDOW_S, time_s, x) for x in cycles.T])
    hz = (cycles[time_s >= _BUS_WINDOW_S] - before) / _BUS_WINDOW_S
    return np.append(0.0, ends_s - _BUS_WINDOW_S / 2), np.vstack([np.zeros(hz.shape[1]), hz])


def _steepest_fall(time_s: Floats, hz: Floats) -> float:
    """Rises do not count: a ramp goes on past the nadir, and overshoots as no real plant would."""
    ends_s = np.minimum(np.append(time_s, time_s + ROCOF_WINDOW_S), time_s[-1])
    falls = np.interp(ends_s - ROCOF_WINDOW_S, time_s, hz) - np.interp(ends_s, time_s, hz)
    return float(falls.max()) / ROCOF_WINDOW_S
