"""A farm that turns from grid-following to grid-forming control and back, while the load wanders.

After Cui, Chu and Teng, GFL vs GFM, Fig. 3. ANDES has no such switch, so the part that switches has
a twin of each kind, and one takes over from the other.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...physics.arrays import Floats
from ...system.equipment import Farm
from ..points.point import NotSimulated, OperatingPoint
from .andes_grid import INJECTION, AndesGrid, quietly
from .building import build, initialise
from .stepping import Run

FORMS_AT_S, FOLLOWS_AT_S, END_S = 10.0, 40.0, 50.0
_AFTER_SWITCH_S = 1.0
_SHARES = (1.0, 0.5)
_STEP_S = 0.05
_WINDOW_S = 0.1
_WANDER = ((0.002, 7.3), (0.001, 3.1))
"""Waves in the load: the share of it, and the period in seconds."""


@dataclass(frozen=True, eq=False)
class Course:
    time_s: Floats
    deviation_hz: Floats
    """At the farm's bus."""
    farm_mw: Floats

    def departure_hz(self, other: "Course", from_s: float) -> float:
        """The largest difference in the second after a switch that `other` does not make."""
        t = self.time_s[(self.time_s >= from_s) & (self.time_s <= from_s + _AFTER_SWITCH_S)]
        own, others = (np.interp(t, x.time_s, x.deviation_hz) for x in (self, other))
        return float(np.abs(own - others).max())


@dataclass(frozen=True, eq=False)
class Switching:
    farm: str
    courses: dict[float, Course]
    """By switched share of the farm's online capacity. 0 is the run with no switch."""
    jump_hz: dict[float, float]
    """By share, the larger departure of its two switches."""


def switch(point: OperatingPoint) -> Switching:
    """Switch the switchable farm that has the most output. The rest is as the schedule has it."""
    places = [
        place
        for place, item in enumerate(point.system.equipment)
        if isinstance(item, Farm) and item.control == "switchable" and point.online_mw[place] > 0
    ]
    if not places:
        raise NotSimulated("no switchable farm is online")
    place = max(places, key=lambda place: point.p_mw[place])
    courses, jump_hz = {0.0: course(point, place, _SHARES[0], ())}, {}
    for share in _SHARES:
        both = courses[share] = course(point, place, share, (FORMS_AT_S, FOLLOWS_AT_S))
        stays = course(point, place, share, (FORMS_AT_S,), FOLLOWS_AT_S + _AFTER_SWITCH_S)
        jump_hz[share] = max(
            both.departure_hz(courses[0.0], FORMS_AT_S), both.departure_hz(stays, FOLLOWS_AT_S)
        )
    return Switching(point.system.equipment[place].name, courses, jump_hz)


def course(
    point: OperatingPoint,
    place: int,
    share: float,
    switches_s: tuple[float, ...],
    end_s: float = END_S,
    wander: tuple[tuple[float, float], ...] = _WANDER,
) -> Course:
    """The farm starts as grid-following, and `share` of it changes its control at each time."""
    with quietly():
        grid = build(_with_share(point, place, share))
        twins, loads = _Twins(grid, place), _Wander(grid, wander)
        initialise(grid)
        twins.follow()
        run, waiting = Run(grid, loads.move_to), list(switches_s)
        farm_mw = [twins.farm_mw()]
        while (now_s := run.time_s[-1]) < end_s - 1e-6:
            if waiting and now_s >= waiting[0] - 1e-6:
                waiting.pop(0)
                twins.follow() if twins.is_forming else twins.form()
                run.jump()
            else:
                # Back onto the same times in every run, so that runs can be compared.
                run.step(_STEP_S * (np.floor(now_s / _STEP_S + 1e-6) + 1) - now_s)
            farm_mw += [twins.farm_mw()] * (len(run.time_s) - len(farm_mw))
    time_s, cycles = np.array(run.time_s), np.array(run.bus_cycles)[:, twins.bus]
    turned = cycles - np.interp(time_s - _WINDOW_S, time_s, cycles)
    return Course(time_s, turned / _WINDOW_S, np.array(farm_mw))


def _with_share(point: OperatingPoint, place: int, share: float) -> OperatingPoint:
    farm, frequency = point.system.equipment[place], point.system.frequency
    assert isinstance(farm, Farm) and frequency is not None
    shares, inertia = point.gfm_share.copy(), point.inertia_mws_per_hz.copy()
    shares[place] = share
    inertia[place] = farm.inertia_max_s * share * point.online_mw[place] / frequency.nominal_hz
    return replace(point, gfm_share=shares, inertia_mws_per_hz=inertia)


class _Twins:
    """Make the twins before the grid is initialised, which is with the forming one in charge."""

    def __init__(self, grid: AndesGrid, place: int) -> None:
        system, self._grid, self.is_forming = grid.point.system, grid, True
        name = system.equipment[place].name
        forming = [part for part in grid.parts if part.owner == name and part.forms_grid]
        if not forming:
            raise NotSimulated(f"too little of {name} is online to form a grid")
        if not any(part.forms_grid and part.owner != name for part in grid.parts):
            raise NotSimulated(f"nothing but {name} could hold the voltage")
        self._part, self._rest_mw = forming[0], grid.point.p_mw[place] - forming[0].p_mw
        self._q_mvar = grid.point.q_mvar[place] * grid.point.gfm_share[place]
        self.bus = [bus.number for bus in system.buses].index(self._part.bus)
        self._machine = grid.andes.GENCLS.idx2uid(self._part.idx)
        self._follower = grid.andes.Injection.n
        voltage_pu = abs(grid.point.voltage_pu[self.bus])
        low_pu, lag = system.dynamics.collapse_voltage_share, system.dynamics.frequency_filter_s
        grid.andes.add(
            INJECTION, bus=self._part.bus, v0=voltage_pu, v_low=low_pu * voltage_pu, lag=lag
        )

    def follow(self) -> None:
        """Follow the grid at the set points, so what the virtual rotor gave stops at once."""
        self._grid.connect(self._part, False)
        self._set_follower(complex(self._part.p_mw, self._q_mvar))
        self.is_forming = False

    def form(self) -> None:
        """Form the grid behind the voltage that gives the same current, at the frequency seen."""
        andes, at = self._grid.andes, self._machine
        size, angle, machine = andes.Bus.v.v[self.bus], andes.Bus.a.v[self.bus], andes.GENCLS
        current = complex(self._part.p_mw, -self._q_mvar) / andes.config.mva / size
        inner = size + 1j * machine.xd1.v[at] * current
        self._set_follower(0j)
        self._grid.connect(self._part, True)
        machine.delta.v[at], machine.vf0.v[at] = angle + np.angle(inner), abs(inner)
        machine.omega.v[at] = 1 + andes.Injection.hz.v[self._follower] / self._grid.nominal_hz
        # While it was off, its damper followed a rotor with no load on it.
        andes.Damper.slow.v[list(andes.Damper.syn.v).index(self._part.idx)] = 0.0
        self.is_forming = True

    def farm_mw(self) -> float:
        andes = self._grid.andes
        formed_mw = andes.GENCLS.Pe.v[self._machine] * andes.config.mva
        return float(self._rest_mw + (formed_mw if self.is_forming else self._part.p_mw))

    def _set_follower(self, mva: complex) -> None:
        model, per_unit = self._grid.andes.Injection, mva / self._grid.andes.config.mva
        model.p0.v[self._follower], model.q0.v[self._follower] = per_unit.real, per_unit.imag


class _Wander:
    def __init__(self, grid: AndesGrid, waves: tuple[tuple[float, float], ...]) -> None:
        self._grid, self._waves, self._share = grid, waves, 0.0
        self._loads = [part for part in grid.parts if part.owner is None]

    def move_to(self, time_s: float) -> None:
        share = sum(size * np.sin(2 * np.pi * time_s / period_s) for size, period_s in self._waves)
        for part in self._loads:
            self._grid.add_power(part, (share - self._share) * part.p_mw)
        self._share = share
