"""From a node of a schedule to a power flow, with as little changed as can be.

A schedule from a copper plate or a DC flow has no losses and no voltages. Its sources are held at
one voltage, and the load is scaled until the slack is back on its schedule.
"""

from typing import NamedTuple

import numpy as np

from ...audit.criterion.operation import Operation, field_array
from ...audit.rules.network import at_buses, injections_mva
from ...physics.arrays import Flags, Floats
from ...physics.power_flow import AcNetwork, Complexes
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


class Balancer:
    """Of a system that has no `network_obstacle`."""

    def __init__(self, operation: Operation) -> None:
        self._operation, system = operation, operation.system
        self._network = AcNetwork.of(system)
        buses, position = [x.bus for x in system.equipment], [bus.number for bus in system.buses]
        self._bus = np.array([position.index(bus or 0) for bus in buses])
        self._p, self._q = operation.of_all("p_mw"), np.nan_to_num(operation.of_all("q_mvar"))
        given = at_buses(operation, self._p, buses) + 1j * at_buses(operation, self._q, buses)
        self._given, self._loads = given, given - injections_mva(operation)
        self._units_mva = np.array([0.0 if u.is_static else size_mva(u) for u in system.units])
        self._farm_machines_mva = np.array([f.rating_mw * f.is_synchronous for f in system.farms])
        self._services = operation.services if system.frequency else (0 * self._p,) * 3

    def point(self, node: int) -> OperatingPoint:
        operation, system = self._operation, self._operation.system
        if not self._source_mva(node).any():
            raise NotSimulated("no machine, import or grid-forming farm is online")
        slack = int(self._source_mva(node).argmax())
        is_farm = np.isin(np.arange(len(self._bus)), self._farms())
        is_farm &= self._of_farms(self._farm_machines_mva) == 0
        # A farm that holds its voltage may need far more Mvar than it has, so that comes second.
        holding = self._source_mva(node) > 0
        for holds in (holding & (~is_farm | (np.arange(len(holding)) == slack)), holding):
            if (found := self._solve(node, holds, slack, self._q[node])) is not None:
                break
        else:
            raise NotSimulated("the power flow does not converge")
        voltage, scale, q, holds = self._within_reactive_limits(node, found, slack)
        inertia, damping, pfr = (given[node] for given in self._services)
        return OperatingPoint(
            system=system,
            on=operation.of_all("on")[node] > 0.5,
            p_mw=self._p[node],
            q_mvar=q,
            pfr_mw=pfr,
            inertia_mws_per_hz=inertia,
            damping_mw_per_hz=damping,
            gfm_share=self._of_farms(np.clip(operation.farms.gfm_share[node], 0.0, 1.0)),
            online_mw=self._online_mw(node),
            available_mw=self._of_farms(operation.available_mw[node]),
            holds_voltage=holds,
            slack=slack,
            load_damping_mw_per_hz=float(operation.load_damping[node]) if system.frequency else 0,
            load_mva=scale * self._loads[node],
            voltage_pu=voltage,
            adjustments=self._adjustments(node, voltage, scale, q),
        )

    def _within_reactive_limits(self, node: int, flow: _Flow, slack: int) -> _Flow:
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
            found = self._solve(
                node, flow.holds & ~held, slack, np.where(held, allowed, flow.q_mvar)
            )
            if found is None:
                return flow
            flow = found

    def _solve(self, node: int, holds: Flags, slack: int, q_mvar: Floats) -> _Flow | None:
        flows, loads = self._operation.flows, self._loads[node]
        given = self._given[node].real + 1j * np.bincount(self._bus, q_mvar, len(loads))
        regulated = np.isin(np.arange(len(loads)), self._bus[holds])
        start = np.where(regulated, self._operation.system.dynamics.voltage_set_point_pu, 1.0)
        if flows is not None and flows.is_ac:
            start = flows.voltage_pu[node]
        scale, at, served_mw = 1.0, self._bus[slack], float(loads.real.sum())
        for _ in range(_ROUNDS):
            wanted = given - scale * loads
            voltage = self._network.solve(wanted, start, regulated, at)
            if voltage is None or served_mw <= 0:
                return None
            extra = self._network.injections(voltage) - wanted
            beyond_mw = float(extra[at].real)
            if abs(beyond_mw) < 1e-9 * served_mw:
                size = self._online_mw(node) * holds
                at_bus = np.bincount(self._bus, size, len(voltage))[self._bus]
                shares = size / np.where(at_bus > 0, at_bus, 1.0)
                return _Flow(voltage, scale, q_mvar + extra.imag[self._bus] * shares, holds)
            scale -= beyond_mw / served_mw
        return None

    def _adjustments(
        self, node: int, voltage: Complexes, scale: float, q: Floats
    ) -> tuple[str, ...]:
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
        own, online = q[: len(system.units)], operation.machines.online[node]
        if (
            over := online & ((own < least * (1 + _NOTABLE)) | (own > most * (1 + _NOTABLE)))
        ).any():
            names = ", ".join(np.array(operation.machines.names)[over])
            notes.append(f"reactive limits lifted for {names}")
        resized = online & (self._units_mva > 0) & np.isnan(operation.machine_field("xd_pu"))
        resized &= self._units_mva != operation.machine_field("base_mva")
        if resized.any():
            names = ", ".join(np.array(operation.machines.names)[resized])
            notes.append(f"default data put on the size, and not the rating, of {names}")
        return tuple(notes)

    def _farms(self) -> np.ndarray:
        system = self._operation.system
        return len(system.units) + np.arange(len(system.farms))

    def _of_farms(self, values: Floats) -> Floats:
        spread = np.zeros(len(self._bus))
        spread[self._farms()] = values
        return spread

    def _online_mw(self, node: int) -> Floats:
        operation, system = self._operation, self._operation.system
        return np.concatenate(
            [
                operation.machines.online[node] * np.maximum(self._units_mva, 1e-6),
                operation.online_capacity_mw[node] + self._farm_machines_mva,
                field_array(system.batteries, "power_mw"),
                field_array(system.imports, "p_max_mw"),
            ]
        )

    def _source_mva(self, node: int) -> Floats:
        """What can set a voltage. The grid behind an import outweighs all else."""
        operation, system = self._operation, self._operation.system
        machines = self._online_mw(node)[: len(system.units)]
        forming = operation.gfm_capacity_mw[node] * (operation.gfl_share[node] < 1 - _NOTABLE)
        # A machine is the slack wherever there is one.
        forming = forming * (1e-9 if machines.any() or self._farm_machines_mva.any() else 1.0)
        others = [np.zeros(len(system.batteries)), np.full(len(system.imports), 1e12)]
        return np.concatenate([machines, forming + self._farm_machines_mva, *others])
