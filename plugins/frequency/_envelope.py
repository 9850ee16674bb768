"""Rows that every schedule with a safe nadir meets under governors, and so prove a bound.

In a safe event the fall never passes `f_lim`, nor `rocof_limit * t`. So no valve is ahead of where
that envelope would have taken it, nor beyond what it holds, and damping gives no more than on the
envelope. With those most hopeful figures, the energy lost by each time must still be there.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from bench_core.physics.response import Governor
from bench_core.plugin import Node, Provider

_TIMES = (1.25, 2.0, 3.0, 4.5, 7.0, 11.0)
"""As multiples of the time in which the RoCoF limit reaches the nadir limit."""
_OPENED_BY = (0.15, 0.35, 0.6, 1.0)
_STEPS = 2000


def add_envelope_rows(
    node: Node,
    *,
    inertia: Any,
    damping: Any,
    loss: Any,
    shed: Any,
    providers: tuple[Provider, ...],
    limit_hz: float,
    is_rate_limited: bool,
    times: Sequence[float] = _TIMES,
) -> None:
    """`damping` is never negative, and at least the true one."""
    limits = node.frequency
    to_limit_s = limit_hz / limits.rocof_limit_hz_per_s
    rise_s = to_limit_s if is_rate_limited else 0.0
    for t in (multiple * to_limit_s for multiple in times):
        given = sum(_most_energy(node, provider, t, limit_hz, rise_s) for provider in providers)
        given += shed * max(t - limits.shedding_delay_s, 0.0)
        node.add((2 * inertia + damping * (t - rise_s / 2)) * limit_hz + given >= loss * t)


def _most_energy(node: Node, provider: Provider, t: float, limit_hz: float, rise_s: float) -> Any:
    governor = provider.speed.governor
    if governor is None:
        return provider.speed.delivered_s(t) * provider.pfr
    key = f"envelope.{id(provider)}.{t}.{limit_hz}.{rise_s}"
    if key not in node.shared:
        lines = _lines(governor, t, limit_hz, rise_s, node.frequency.deadband_hz)
        energy = node.shared[key] = node.var(0, lines[-1][0])
        node.add(energy <= free * provider.on + per_mw * provider.pfr for free, per_mw in lines)
    return node.shared[key]


@lru_cache(maxsize=4096)
def _lines(
    governor: Governor, t: float, limit_hz: float, rise_s: float, deadband_hz: float
) -> list[tuple[float, float]]:
    """Bounds on the energy by `t`: the free valve up to some time, and what is held after it."""
    s = np.linspace(0, t, _STEPS + 1)
    fall_hz = limit_hz * np.minimum(s[1:] / rise_s, 1.0) if rise_s else np.full(_STEPS, limit_hz)
    # Each step takes the fall and the valve at its end, which errs on the high side.
    kept = np.exp(-s[1] / governor.governor_time_s) if governor.governor_time_s else 0.0
    valve_mw, opened = 0.0, []
    for asked_mw in (governor.gain_mw_per_hz * np.maximum(fall_hz - deadband_hz, 0.0)).tolist():
        opened.append(valve_mw := asked_mw + kept * (valve_mw - asked_mw))
    to_come_s = governor.delivered_s(t - s)
    free = np.concatenate([[0.0], np.cumsum(opened * -np.diff(to_come_s))])
    ends = [0, *(round(share * _STEPS) for share in _OPENED_BY)]
    return [(float(free[end]), float(to_come_s[end])) for end in ends]
