"""From a node of a schedule to a power flow, with as little changed as can be.

A schedule from a copper plate or a DC flow has no losses and no voltages. Its sources are held at
one voltage, and the load is scaled until the slack is back on its schedule.
"""

from typing import NamedTuple

import numpy as np

from ...audit.criterion.operation import Operation, field_array
from ...audit.rules.network import at_buses, injections_mva
from ...physics.arrays import Flags, Floats
from ...physics.power_flow import AcNetwork, Complexes, bus_positions
from ...system.description import System
from ...validation.usability import flow_obstacle
from .point import NotSimulated, OperatingPoint
from .windings import size_mva

_ROUNDS = 30
_NOTABLE = 1e-4


class _Flow(NamedTuple):
    voltage_pu: Complexes
    load_scale: float
    q_mvar: Floats
    holds: Flags


def network_obstacle(system: System) -> str | None:
    return flow_obstacle(system, ac=True) if system.branches else "the system has no network"


def operating_point(operation: Operation) -> OperatingPoint:
    """Balance the first node of an operation whose system has no `network_obstacle`."""
    return _Balancer(operation).point()


class _Balancer:
    """Arrays follow `system.equipment`, except for those of the buses' output and loads."""

    def __init__(self, operation: Operation) -> None:
        self._operation, system = operation, operation.system
        self._network = AcNetwork.of(system)
        buses = [item.bus for item in system.equipment]
        self._bus = bus_positions(system, buses)
        p, q = operation.of_all("p_mw"), np.nan_to_num(operation.of_all("q_mvar"))
        given = at_buses(operation, p, buses) + 1j * at_buses(operation, q, buses)
        self._p, self._q, self._given_mw = p[0], q[0], given[0].real
        self._loads = (given - injections_mva(operation))[0]
        self._units_mva = np.array([0.0 if u._is_static else size_mva(u) for u in system.units])
        machines = operation.machines.online[0] * np.maximum(self._units_mva, 1e-6)
        synchronous = np.array([farm.rating_mw * farm.is_synchronous for farm in system.farms])
        self._online_mw = np.concatenate(
            [
                machines,
                operation.online_capacity_mw[0] + synchronous,
                field_array(system.batteries, "power_mw"),
                field_array(system.imports, "p_max_mw"),
            ]
        )
        # The slack is the largest source: an import, or else a machine, or else a farm.
        forming = operation.gfm_capacity_mw[0] * (operation.gfl_share[0] < 1 - _NOTABLE)
        forming *= 1e-9 if machines.any() or synchronous.any() else 1.0
        others = [np.zeros(len(system.batteries)), np.full(len(system.imports), 1e12)]
        self._source_mva = np.concatenate([machines, forming + synchronous, *others])
        self._is_inverter_farm = self._of_farms(synchronous == 0) > 0

    def point(self) -> OperatingPoint:
        operation, system, is_source = self._operation, self._operation.system, self._source_mva > 0
        if not is_source.any():
            raise NotSimulated("no machine, import or grid-forming farm is online")
        slack = int(self._source_mva.argmax())
        # A farm that holds its voltage may need far more Mvar than it has, so that comes second.
        without_farms = is_source & ~self._is_inverter_farm
        without_farms[slack] = True
        flow = self._solve(without_farms, slack, self._q) or self._solve(is_source, slack, self._q)
        if flow is None:
            raise NotSimulated("the power flow does not converge")
        voltage, scale, q, _ = self._within_reactive_limits(flow, slack)
        none = np.zeros((3, 1, len(self._p)))
        inertia, damping, pfr = (x[0] for x in (operation.services if system.frequency else none))
        return OperatingPoint(
            system=system,
            on=operation.of_all("on")[0] > 0.5,
            p_mw=self._p,
            q_mvar=q,
            pfr_mw=pfr,
            inertia_mws_per_hz=inertia,
            damping_mw_per_hz=damping,
            gfm_share=self._of_farms(np.clip(operation.farms.gfm_share[0], 0.0, 1.0)),
            online_mw=self._online_mw,
            load_damping_mw_per_hz=float(operation.load_damping[0]) if system.frequency else 0,
            load_mva=scale * self._loads,
            voltage_pu=voltage,
            adjustments=self._adjustments(voltage, scale, q),
        )

    def _within_reactive_limits(self, flow: _Flow, slack: int) -> _Flow:
        """A machine that absorbs too much cannot keep in step, so it lets its voltage rise.

        Its upper limit holds only beside an import, whose voltage would take many times its Mvar
        to match. Elsewhere that limit would leave the network with no source of them.
        """
        system = self._operation.system
        least, most = np.full((2, len(self._bus)), [[-np.inf], [np.inf]])
        for place, unit in enumerate([*system.units, *(farm.machine for farm in system.farms)]):
            if unit is None:
                continue
            size = size_mva(unit)
            least[place] = -size if unit.q_min_mvar is None else unit.q_min_mvar
            # A limit beyond the machine's size is a placeholder, such as -999.
            least[place] = max(least[place], -size or -np.inf)
            most[place] = size if unit.q_max_mvar is None else unit.q_max_mvar
        least[slack] = -np.inf
        if slack < len(most) - len(system.imports):
            most[:] = np.inf
        while True:
            allowed = np.clip(flow.q_mvar, least, most)
            beyond = np.abs(flow.q_mvar - allowed) * flow.holds
            if not beyond.any():
                return flow
            held = np.arange(len(beyond)) == beyond.argmax()
            found = self._solve(flow.holds & ~held, slack, np.where(held, allowed, flow.q_mvar))
            if found is None:
                return flow
            flow = found

    def _solve(self, holds: Flags, slack: int, q_mvar: Floats) -> _Flow | None:
        flows, loads = self._operation.flows, self._loads
        given = self._given_mw + 1j * np.bincount(self._bus, q_mvar, len(loads))
        regulated = np.isin(np.arange(len(loads)), self._bus[holds])
        start = np.where(regulated, self._operation.system.dynamics.voltage_set_point_pu, 1.0)
        if flows is not None and flows.is_ac:
            start = flows.voltage_pu[0]
        scale, at, served_mw = 1.0, self._bus[slack], float(loads.real.sum())
        for _ in range(_ROUNDS):
            wanted = given - scale * loads
            voltage = self._network.solve(wanted, start, regulated, at)
            if voltage is None or served_mw <= 0:
                return None
            extra = self._network.injections(voltage) - wanted
            beyond_mw = float(extra[at].real)
            if abs(beyond_mw) < 1e-9 * served_mw:
                size = self._online_mw * holds
                at_bus = np.bincount(self._bus, size, len(voltage))[self._bus]
                shares = size / np.where(at_bus > 0, at_bus, 1.0)
                return _Flow(voltage, scale, q_mvar + extra.imag[self._bus] * shares, holds)
            scale -= beyond_mw / served_mw
        return None

    def _adjustments(self, voltage: Complexes, scale: float, q: Floats) -> tuple[str, ...]:
        operation, system, notes = self._operation, self._operation.system, []
        if operation.flows is None or not operation.flows.is_ac:
            notes.append(f"sources held at {system.dynamics.voltage_set_point_pu:g} p.u.")
        if abs(scale - 1) > _NOTABLE:
            notes.append(f"load scaled by {scale:.4g} to cover losses")
        low, high = (field_array(system.buses, f) for f in ("v_min_pu", "v_max_pu"))
        beyond = np.maximum(low - np.abs(voltage), np.abs(voltage) - high)
        if beyond[worst := int(beyond.argmax())] > _NOTABLE:
            notes.append(f"bus {system.buses[worst].number} left at {abs(voltage[worst]):.3f} p.u.")
        least, most = operation.machine_field("q_min_mvar"), operation.machine_field("q_max_mvar")
        own, online = q[: len(system.units)], operation.machines.online[0]
        over = online & ((own < least * (1 + _NOTABLE)) | (own > most * (1 + _NOTABLE)))
        if over.any():
            names = ", ".join(np.array(operation.machines.names)[over])
            notes.append(f"reactive limits lifted for {names}")
        resized = online & (self._units_mva > 0) & np.isnan(operation.machine_field("xd_pu"))
        resized &= self._units_mva != operation.machine_field("base_mva")
        if resized.any():
            names = ", ".join(np.array(operation.machines.names)[resized])
            notes.append(f"default data put on the size, and not the rating, of {names}")
        return tuple(notes)

    def _of_farms(self, values: Floats | Flags) -> Floats:
        """Spread the farms' values over all equipment, with 0 for the rest."""
        spread, first = np.zeros(len(self._bus)), len(self._operation.system.units)
        spread[first : first + len(values)] = values
        return spread
