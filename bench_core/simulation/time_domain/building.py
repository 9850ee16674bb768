"""From an operating point to an ANDES system at rest."""

from typing import Any

import numpy as np

from ...physics.response import Speed, speed_of
from ...system.equipment import Battery, Farm, Import, Unit
from ..points.point import NotSimulated, OperatingPoint
from ..points.windings import on_own_size
from . import machines
from .andes_grid import INJECTION, AndesGrid, Part

_NEGLIGIBLE = 1e-4  # Of a rating.
_LEAST_INERTIA_S = 0.01
_DAMPER_LAG_S = 0.02
_POWER_FLOW_AGREEMENT_PU = 1e-4


def build(point: OperatingPoint) -> AndesGrid:
    """Call it `quietly`. Nothing is solved before `initialise`, so devices can still be added."""
    return _Builder(point).grid


def initialise(grid: AndesGrid) -> None:
    andes = grid.andes
    if not any(part.forms_grid for part in grid.parts):
        raise NotSimulated("no machine, grid-forming farm or battery is online")
    if not (andes.setup() and andes.PFlow.run()):
        raise NotSimulated("the power flow does not converge in ANDES")
    voltage = andes.Bus.v.v * np.exp(1j * andes.Bus.a.v)
    if (gap := np.abs(voltage - grid.point.voltage_pu).max()) > _POWER_FLOW_AGREEMENT_PU:
        raise NotSimulated(f"the power flow in ANDES differs from ours by {gap:.2g} p.u.")
    andes.TDS.init()
    if not andes.TDS.test_ok:
        worst = andes.dae.xy_name[int(np.argmax(np.abs(andes.dae.fg)))]
        raise NotSimulated(f"the initialisation fails in ANDES, most of all at {worst}")
    ceiling = grid.point.system.dynamics.exciter_ceiling_pu
    for name, field_pu in zip(andes.GENROU.name.v, andes.GENROU.vf.v, strict=True):
        if field_pu > ceiling:
            grid.adjustments.append(f"exciter ceiling of {name} lifted to {field_pu:.1f} p.u.")


class _Builder:
    def __init__(self, point: OperatingPoint) -> None:
        from .engine import empty_system

        system = self._system = point.system
        if system.frequency is None:
            raise NotSimulated("the system has no [frequency] table")
        self._point, self._limits, self._dynamics = point, system.frequency, system.dynamics
        self._hz = system.frequency.nominal_hz
        numbers = [bus.number for bus in system.buses]
        self._voltage = dict(zip(numbers, point.voltage_pu, strict=True))
        # ANDES's tolerances are per unit, so its base is about one source's output.
        self._base = float(np.abs(point.load_mva).sum()) / max((point.p_mw > 0).sum(), 1)
        self._andes = empty_system(self._base, self._hz)
        self.grid = AndesGrid(point, self._andes, self._hz)
        self._network()
        self._loads()
        for place, item in enumerate(system.equipment):
            match item:
                case Unit() if point.on[place]:
                    self._unit(place, on_own_size(item))
                case Farm(machine=Unit() as machine):
                    self._unit(place, on_own_size(machine))
                case Farm():
                    self._farm(place, item)
                case Battery():
                    self._battery(place, item)
                case Import():
                    self._following(place)

    def _network(self) -> None:
        add, base = self._andes.add, self._system.base_mva
        for bus in self._system.buses:
            voltage = self._voltage[bus.number]
            add("Bus", idx=bus.number, v0=abs(voltage), a0=np.angle(voltage))
            if bus.shunt_mw or bus.shunt_mvar:
                add("Shunt", bus=bus.number, Sn=1.0, g=bus.shunt_mw, b=bus.shunt_mvar)
        for branch in self._system.branches:
            ends = {"bus1": branch.from_bus, "bus2": branch.to_bus}
            # ANDES takes a reactance of 0 for a missing one.
            series = {"r": branch.resistance_pu, "x": branch.reactance_pu or 1e-12}
            ratio = {"tap": branch.tap_ratio, "phi": np.radians(branch.phase_shift_deg)}
            add("Line", Sn=base, b=branch.charging_pu, **ends, **series, **ratio)

    def _loads(self) -> None:
        loads, dynamics = self._point.load_mva, self._dynamics
        drawn_mw = np.maximum(loads.real, 0.0)
        damping = self._point.load_damping_mw_per_hz * drawn_mw / (drawn_mw.sum() or 1.0)
        for bus, load, mw_per_hz in zip(self._voltage, loads, damping, strict=True):
            if load or bus == dynamics.step_bus:
                idx = self._injection(
                    bus,
                    -load,
                    per_hz=mw_per_hz / self._base,
                    p_exponent=dynamics.load_p_exponent,
                    q_exponent=dynamics.load_q_exponent,
                )
                self.grid.parts.append(Part(None, INJECTION, idx, bus, -load.real))

    def _unit(self, place: int, unit: Unit) -> None:
        if unit._is_static:
            self._following(place)
            return
        windings, raised = machines.windings(unit, self._dynamics)
        if raised:
            self.grid.adjustments.append(
                f"{', '.join(raised)} of {unit.name} raised to keep the reactances in order"
            )
        idx = self._source("GENROU", place, 1.0, unit.base_mva, **windings)
        self._andes.add("SEXS", syn=idx, **machines.exciter(self._dynamics))
        self._stabiliser(place, idx)
        governor, point = speed_of(self._system, unit).governor, self._point
        if governor and point.pfr_mw[place] > 0:
            band = self._limits.deadband_hz / self._hz
            turbine = machines.turbine(unit, governor, point.p_mw[place], point.pfr_mw[place])
            self._andes.add("TGOV1NDB", syn=idx, dbL=-band, dbU=band, **turbine)
        self._record(place, "GENROU", idx, 1.0, ramps=governor is None)

    def _stabiliser(self, place: int, machine: str) -> None:
        """Without one, a fast exciter can make swings grow, for no fault of the schedule."""
        momentum = 2 * self._point.inertia_mws_per_hz[place] * self._hz / self._base
        if torque := 2 * self._dynamics.swing_decay_per_s * momentum:
            if not self._andes.MeanSpeed.n:
                self._andes.add("MeanSpeed", idx="mean")
            self._andes.add("Stabiliser", syn=machine, mean="mean", torque=torque)

    def _farm(self, place: int, farm: Farm) -> None:
        share, online_mw = float(self._point.gfm_share[place]), self._point.online_mw[place]
        if farm.reactance_pu is None or share * online_mw <= _NEGLIGIBLE * farm.rating_mw:
            self._following(place)
            return
        self._forming(place, share, share * online_mw, farm.reactance_pu)
        if share < 1:
            self._following(place, 1 - share, supports=False)

    def _battery(self, place: int, battery: Battery) -> None:
        point = self._point
        support = point.inertia_mws_per_hz[place] + point.damping_mw_per_hz[place]
        has_machine = point.on[: len(self._system.units)].any()
        has_machine |= any(farm.machine for farm in self._system.farms)
        if support > _NEGLIGIBLE * battery.power_mw or not has_machine:
            self._forming(place, 1.0, battery.power_mw, self._dynamics.battery_reactance_pu)
        else:
            self._following(place)

    def _forming(self, place: int, share: float, mva: float, reactance_pu: float) -> None:
        per_speed_mw = self._point.damping_mw_per_hz[place] * self._hz
        idx = self._source("GENCLS", place, share, mva, xd1=reactance_pu, D=per_speed_mw / mva)
        lead_s = self._dynamics.forming_damper_s
        lead = {"washout": lead_s + _DAMPER_LAG_S, "gain": lead_s / (lead_s + _DAMPER_LAG_S)}
        self._andes.add("Damper", syn=idx, damping=per_speed_mw / self._base, **lead)
        self._record(place, "GENCLS", idx, share)

    def _following(self, place: int, share: float = 1.0, *, supports: bool = True) -> None:
        point = self._point
        idx = self._injection(
            self._bus(place),
            share * complex(point.p_mw[place], point.q_mvar[place]),
            per_hz=supports * point.damping_mw_per_hz[place] / self._base,
            per_hz_per_s=supports * 2 * point.inertia_mws_per_hz[place] / self._base,
        )
        self._record(place, INJECTION, idx, share)

    def _source(self, model: str, place: int, share: float, mva: float, **parameters: float) -> Any:
        point, bus = self._point, self._bus(place)
        voltage = self._voltage[bus]
        flow = {
            "p0": share * point.p_mw[place] / self._base,
            "q0": share * point.q_mvar[place] / self._base,
            "v0": abs(voltage),
        }
        # The point is balanced, so any source can be the slack.
        if self._andes.Slack.n:
            static = self._andes.add("PV", bus=bus, **flow)
        else:
            static = self._andes.add("Slack", bus=bus, a0=np.angle(voltage), **flow)
        inertia_s = max(point.inertia_mws_per_hz[place] * self._hz / mva, _LEAST_INERTIA_S)
        parameters |= {"Sn": mva, "fn": self._hz, "M": 2 * inertia_s}
        name = self._system.equipment[place].name
        return self._andes.add(model, name=name, bus=bus, gen=static, **parameters)

    def _injection(self, bus: int, mva: complex, **parameters: float) -> Any:
        voltage_pu = abs(self._voltage[bus])
        return self._andes.add(
            INJECTION,
            bus=bus,
            p0=mva.real / self._base,
            q0=mva.imag / self._base,
            v0=voltage_pu,
            v_low=self._dynamics.collapse_voltage_share * voltage_pu,
            lag=self._dynamics.frequency_filter_s,
            **parameters,
        )

    def _record(self, place: int, model: str, idx: str, share: float, ramps: bool = True) -> None:
        item, point = self._system.equipment[place], self._point
        speed: Speed | None = None
        if ramps and not isinstance(item, Import):
            speed = speed_of(self._system, item)
        p_mw, ramp_mw = share * point.p_mw[place], share * point.pfr_mw[place] if speed else 0.0
        self.grid.parts.append(Part(item.name, model, idx, self._bus(place), p_mw, ramp_mw, speed))

    def _bus(self, place: int) -> int:
        bus = self._system.equipment[place].bus
        assert bus is not None
        return bus
