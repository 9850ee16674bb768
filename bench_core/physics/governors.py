"""The swing equation under governors, integrated for many events at once.

With `x` the fall in Hz, and each valve `v` within 0 and the response held, without wind-up:

    2 H dx/dt = P(t) - D x - ramps(t) - sum(share v + (1 - share) y)
    Tg dv/dt  = gain max(x - deadband, 0) - v
    Tr dy/dt  = v - y

This is SciPy's Dormand-Prince pair, but each event has its own step. With one step for all, as in
`solve_ivp`, every valve that saturates in any event would hold up the others.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import RK45

from .arrays import Flags, Floats, Positions
from .response import Governor

# Far below the accuracy wanted, since the estimate of error can miss a corner.
_TOLERANCE_HZ, _QUICK_TOLERANCE_HZ = 1e-8, 1e-6
_SETTLED_HZ = 1e-6
_MOST_STEPS = 100_000
# A shorter lag moves no nadir measurably, and would take steps as short as itself.
_NO_LAG_S = 2e-4
_COLLAPSED_HZ = 1e3
_POWERS = np.linspace(0, 1, 65) ** np.arange(1, 5)[:, None]

Deficit = Callable[[Positions, Floats], tuple[Floats, Floats, Floats]]
"""From events and times: the loss less ramps and shed load, its rate of fall, and until when."""


@dataclass(frozen=True, eq=False)
class Course:
    """The steps taken, by event and then by time. Within each, the fall is a quartic."""

    event: Positions
    start_s: Floats
    length_s: Floats
    fall_hz: Floats
    coefficients: Floats
    unfinished: Positions

    def deepest_hz(self, count: int) -> Floats:
        peaks = self.fall_hz + (self.coefficients @ _POWERS).max(axis=1)
        deepest = np.zeros(count)
        np.maximum.at(deepest, self.event, peaks)
        deepest[self.unfinished] = np.nan
        return np.where(deepest > _COLLAPSED_HZ, np.inf, deepest)

    def at(self, t: Floats, settled_hz: Floats) -> tuple[Floats, Floats]:
        """The fall and its rate, event by time. At the end, each decays to `settled_hz`."""
        ends = np.searchsorted(self.event, np.arange(len(settled_hz) + 1))
        steps = np.array(
            [
                first + np.searchsorted(self.start_s[first:end], t, "right") - 1
                for first, end in pairwise(ends)
            ]
        )
        length_s, since_s = self.length_s[steps], t - self.start_s[steps]
        share, orders = np.minimum(since_s / length_s, 1.0)[..., None], np.arange(1, 5)
        terms = self.coefficients[steps] * share ** (orders - 1)
        fall = self.fall_hz[steps] + (terms * share).sum(axis=-1)
        rate = (terms * orders).sum(axis=-1) / length_s
        with np.errstate(all="ignore"):
            speed = np.maximum(np.nan_to_num(rate / (settled_hz[:, None] - fall)), 0.0)
            after_s = np.maximum(since_s - length_s, 0.0)
            decay = np.exp(-speed * after_s)
            moved_s = np.where(speed > 0, -np.expm1(-speed * after_s) / speed, 0.0)
        return fall + rate * moved_s, rate * decay


@dataclass(frozen=True, eq=False)
class Integrator:
    """Arrays are by event, and `held_mw` event by governor. Every inertia is above 0."""

    inertia: Floats
    damping: Floats
    held_mw: Floats
    governors: Sequence[Governor]
    deadband_hz: float
    deficit: Deficit

    def run(self, settled_hz: Floats, quiet_from_s: float, *, first_dip: bool = False) -> Course:
        """Integrate until no deeper fall can come. After `quiet_from_s` only governors act."""
        count, fleet = len(self.inertia), _Fleet.of(self.governors)
        events, t = np.arange(count), np.zeros(count)
        state, step = np.zeros((count, 1 + 2 * len(fleet.gain))), np.full(count, 0.02)
        deepest, taken = np.zeros(count), []
        least_s = quiet_from_s + (0.0 if first_dip else max(4 * fleet.slowest_s, 20.0))
        for _ in range(_MOST_STEPS):
            deficit_mw, slope, until_s = self.deficit(events, t)
            length_s = np.minimum(step, until_s - t)
            after, rates, error = self._step(fleet, events, state, length_s, deficit_mw, slope)
            error /= _QUICK_TOLERANCE_HZ if first_dip else _TOLERANCE_HZ
            good = error <= 1
            was_there = np.abs(settled_hz[events] - state[:, 0]) < _SETTLED_HZ
            quartic = length_s[:, None] * (rates[:, :, 0].T @ RK45.P)
            taken.append([part[good] for part in (events, t, length_s, state[:, 0], quartic)])
            t = np.where(good, np.where(length_s < step, until_s, t + length_s), t)
            state = np.where(good[:, None], after, state)
            growth = np.clip(0.85 * np.maximum(error, 1e-9) ** -0.2, 0.15, 4.0)
            step = np.where(good & (length_s < step), step, length_s * growth)

            fall, rate = state[:, 0], rates[-1, :, 0]
            deepest = np.maximum(deepest, fall)
            # What it still has to gain, or might overshoot by.
            distance = np.abs(settled_hz[events] - fall) + rate * fleet.slowest_s
            is_calm = (rate <= 0) | (settled_hz[events] + distance <= deepest + _SETTLED_HZ)
            is_calm |= (rate * fleet.slowest_s < _SETTLED_HZ / 10) & (fall >= settled_hz[events])
            is_calm |= was_there & (np.abs(settled_hz[events] - fall) < _SETTLED_HZ)
            if (is_late := t > quiet_from_s + 4 * fleet.slowest_s).any():
                is_calm |= is_late & self._creeps(fleet, events, fall, settled_hz[events])
            done = good & (is_calm & (t >= least_s) | (fall > _COLLAPSED_HZ))
            if done.any():
                events, t, state = events[~done], t[~done], state[~done]
                step, deepest = step[~done], deepest[~done]
            if not len(events):
                break
        parts = [np.concatenate(part) for part in zip(*taken, strict=True)]
        order = np.argsort(parts[0], kind="stable")
        event, start_s, length_s, fall_hz, coefficients = (part[order] for part in parts)
        return Course(event, start_s, length_s, fall_hz, coefficients, events)

    def _creeps(self, fleet: _Fleet, events: Positions, fall: Floats, settled_hz: Floats) -> Flags:
        """Whether each fall nears its steady state so much slower than any lag as not to pass."""
        asked = (fall - self.deadband_hz)[:, None] * fleet.gain
        stiffness = self.damping[events] + (asked < self.held_mw[events]) @ fleet.gain
        return (fall <= settled_hz) & (2 * self.inertia[events] > 8 * fleet.slowest_s * stiffness)

    def _step(
        self,
        fleet: _Fleet,
        events: Positions,
        state: Floats,
        length_s: Floats,
        deficit_mw: Floats,
        slope: Floats,
    ) -> tuple[Floats, Floats, Floats]:
        """The next state, each stage's rates, and the error."""
        held, damping, mass = self.held_mw[events], self.damping[events], 2 * self.inertia[events]
        valves, reheats = slice(1, 1 + held.shape[1]), slice(1 + held.shape[1], None)
        # A valve that opens fully within the step runs on, with its output cut, and is put back
        # after it. So the rates have corners but no jumps.
        fastest = np.where(state[:, valves] >= held, 0.0, np.inf)
        rates = np.empty((len(_TIMES), *state.shape))
        flat, length = rates.reshape(len(_TIMES), -1), length_s[:, None]
        for stage, (weights, time) in enumerate(zip(_WEIGHTS, _TIMES, strict=True)):
            at = state + length * (weights[:stage] @ flat[:stage]).reshape(state.shape)
            fall, valve, reheat = at[:, 0], at[:, valves], at[:, reheats]
            asked = np.maximum(fall - self.deadband_hz, 0.0)[:, None] * fleet.gain
            opened = np.minimum(valve + asked * fleet.is_direct, held)
            response = opened @ fleet.share + reheat @ fleet.later_share
            left_mw = deficit_mw - slope * (time * length_s) - response - damping * fall
            rates[stage, :, 0] = left_mw / mass
            rates[stage, :, valves] = np.minimum((asked - valve) * fleet.valve_rate, fastest)
            rates[stage, :, reheats] = (opened - reheat) * fleet.reheat_rate
        np.minimum(at[:, valves], held, out=at[:, valves])
        errors = np.abs(length * (RK45.E @ flat).reshape(state.shape))
        # An error in power is weighed by the fall that it causes in a second.
        error_hz = np.maximum(errors[:, 0], errors[:, 1:].max(axis=1) / mass)
        return at, rates, np.nan_to_num(error_hz / (1 + np.abs(state[:, 0])), nan=1.0)


_TIMES = np.append(RK45.C, 1.0)
_WEIGHTS = [*RK45.A, RK45.B]


@dataclass(frozen=True, eq=False)
class _Fleet:
    gain: Floats
    is_direct: Floats
    valve_rate: Floats
    reheat_rate: Floats
    share: Floats
    later_share: Floats
    slowest_s: float

    @classmethod
    def of(cls, governors: Sequence[Governor]) -> _Fleet:
        gain, valve_s, reheat_s, share = np.array([list(vars(g).values()) for g in governors]).T
        valve_rate, reheat_rate = (
            1 / np.where(lag_s < _NO_LAG_S, np.inf, lag_s) for lag_s in (valve_s, reheat_s)
        )
        share = np.where(reheat_rate > 0, share, 1.0)
        slowest_s = max(float((valve_s + reheat_s).max()), 1.0)
        is_direct = (valve_rate == 0).astype(float)
        return cls(gain, is_direct, valve_rate, reheat_rate, share, 1 - share, slowest_s)
