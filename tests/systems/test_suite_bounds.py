"""The relaxations behind the suite's lower bounds admit events that are only just safe."""

from types import SimpleNamespace

import numpy as np
import pytest

from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import speed_of
from bench_plugins.frequency._envelope import _lines
from bench_systems.suite.for_records import _TIMES, Envelope, IdealInverters
from helpers.solving import bundled

EVENTS = 40


def just_safe(limits, events_of, most_mw):
    """The largest loss of each event that keeps all three limits, by bisection."""
    low, high = np.zeros(EVENTS), np.full(EVENTS, most_mw)
    for _ in range(14):
        events = events_of(middle := (low + high) / 2)
        is_safe = events.nadir_hz() <= limits.nadir_limit_hz
        is_safe &= events.rocof_hz_per_s() <= limits.rocof_limit_hz_per_s
        is_safe &= events.steady_state_hz() <= limits.steady_state_limit_hz
        low, high = np.where(is_safe, middle, low), np.where(is_safe, high, middle)
    return low


def node_of(system, **quantities):
    """With numbers for its decisions, each constraint is True or False."""
    rows = []
    node = SimpleNamespace(system=system, frequency=system.frequency, add=rows.append, **quantities)
    return node, rows


@pytest.mark.parametrize("name", ["diesel-island", "ieee39"])
def test_the_envelope_admits_every_safe_event_and_no_far_larger_one(name):
    system, random = bundled(name), np.random.default_rng(0)
    limits, speeds = system.frequency, [speed_of(system, item) for item in system.responders]
    most = np.array([item.pfr_max_mw for item in system.responders])
    held = most * random.uniform(0, 1, (EVENTS, len(most))) ** 2
    inertia = most.sum() * random.uniform(0.03, 1, EVENTS)
    damping = most.sum() * random.uniform(0, 0.05, EVENTS)

    def events_of(loss):
        return Disturbances.of(inertia, damping, loss, held, speeds, deadband_hz=limits.deadband_hz)

    def admits(index, loss):
        providers = [
            SimpleNamespace(speed=speed, pfr=pfr, on=1)
            for speed, pfr in zip(speeds, held[index], strict=True)
        ]
        node, rows = node_of(system, shared={})
        # A governor's energy is a variable, which may take the least of its upper limits.
        rise_s = limits.nadir_limit_hz / limits.rocof_limit_hz_per_s
        for one in (one for one in providers if one.speed.governor):
            for t in (multiple * rise_s for multiple in _TIMES):
                lines = _lines(
                    one.speed.governor, t, limits.nadir_limit_hz, rise_s, limits.deadband_hz
                )
                key = f"envelope.{id(one)}.{t}.{limits.nadir_limit_hz}.{rise_s}"
                node.shared[key] = min(free + per_mw * one.pfr for free, per_mw in lines)
        event = SimpleNamespace(
            inertia=inertia[index], damping=damping[index], loss=loss, providers=providers
        )
        event.recovery, event.nadir_limit_hz = (), limits.nadir_limit_hz
        Envelope().limit_nadir(node, event)
        return all(rows)

    losses = just_safe(limits, events_of, 2 * most.sum())
    assert all(admits(index, loss) for index, loss in enumerate(losses))
    assert not any(admits(index, 3 * loss) for index, loss in enumerate(losses))


def test_ideal_inverters_admit_any_mix_of_inertia_and_damping_that_is_safe():
    system, random = bundled("ieee33-microgrid"), np.random.default_rng(1)
    limits, speed, load_mw = system.frequency, speed_of(system, system.units[0]), 3.0
    machines, pfr, rotors = (random.uniform(0.05, most, EVENTS) for most in (0.9, 2.0, 0.6))
    inertia, damping = random.uniform(0, 0.6, (2, EVENTS)) * random.integers(0, 2, (2, EVENTS))
    of_load = limits.load_damping_per_hz * load_mw

    def events_of(loss):
        return Disturbances.of(
            *(machines + rotors + inertia, of_load + damping - 0.01 * rotors**2, loss),
            *(pfr[:, None], [speed]),
            shed=np.minimum(limits.nonessential_share * load_mw, loss),
            shed_delay_s=limits.shedding_delay_s,
        )

    losses = just_safe(limits, events_of, 5.0)
    fall, rate = events_of(losses).course(np.append(0, np.geomspace(0.01, 1800, 500)))
    peaks_mw = (2 * inertia[:, None] * rate.clip(0) + damping[:, None] * fall.clip(0)).max(axis=1)

    def admits(index, loss):
        provider = SimpleNamespace(speed=speed, pfr=pfr[index])
        event = SimpleNamespace(
            inertia=machines[index],
            damping=of_load,
            loss=loss,
            pfr=pfr[index],
            providers=[provider],
        )
        node, rows = node_of(
            system,
            events=[event],
            load_mw=load_mw,
            available_mw={farm.name: rotors[index] for farm in system.farms},
            p={
                battery.name: battery.power_mw - peaks_mw[index] / 2 for battery in system.batteries
            },
        )
        IdealInverters().build(node)
        return all(rows)

    assert all(admits(index, loss) for index, loss in enumerate(losses))
    assert not any(admits(index, 2 * loss) for index, loss in enumerate(losses))
