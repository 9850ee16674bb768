"""HERMESS's equations for a whole system, checked at the operating point and differentiated.

Its models are assembled here, and not by its own `run`, which solves a power flow of its own,
takes one injector at a bus and needs a capacitor at each.
"""

from typing import Any

import casadi
import numpy as np
from hermess.devices.device import Line
from hermess.devices.static import StaticLoadImpedance
from hermess.system import DaeSim, GridSim

from ...physics.arrays import Floats
from ..points.point import NotSimulated
from .circuit import Circuit, nominal_hz
from .devices import Device
from .models import circuit_states, initialise, model_of
from .spectrum import LinearSystem

_MISMATCH = 1e-5
"""Of a bus's current, as a share of all that is injected."""
_DRIFT_PER_S = 1e-6


def linearise(circuit: Circuit, devices: list[Device]) -> LinearSystem:
    models = [model_of(device) for device in devices]
    dae, order = _assemble(circuit, devices, models)
    # In order: devices' states, line currents, bus voltages, devices' algebraic variables.
    variables = casadi.vertcat(dae.x, dae.xl, dae.y)
    equations = casadi.vertcat(dae.f, dae.fl, dae.fnode, dae.g[dae.nv :, 0])
    # The frame turns at the nominal speed, and no limiter or breaker acts.
    ones = casadi.vertcat(dae.omega_ref, dae.omega_ref_buses, dae.omega_ref_lines, dae.s, dae.sl)
    evaluate = casadi.Function(
        "evaluate", [variables, ones], [equations, casadi.jacobian(equations, variables)]
    )
    at_rest = np.concatenate([dae.xinit, dae.xlinit, dae.yinit])
    residual, jacobian = evaluate(at_rest, np.ones(ones.numel()))
    residual = np.nan_to_num(np.abs(residual.full().ravel()), nan=np.inf)

    buses = dae.nx + dae.nl + np.arange(dae.nv)
    for device, model in zip(devices, models, strict=True):
        if residual[_rows(model, dae)].max() > _DRIFT_PER_S:
            raise NotSimulated(f"the initialisation of {device.name} failed")
    mismatch = np.empty(len(order))
    mismatch[order] = np.hypot(*residual[buses].reshape(-1, 2).T) * dae.grid.Bsum
    _check_balance(circuit, devices, mismatch / (2 * np.pi * dae.fn))

    has_rate, in_circuit = np.ones((2, len(at_rest)), dtype=bool)
    has_rate[buses] = np.repeat(circuit.capacitance[order] > 0, 2)
    has_rate[buses[-1] + 1 :] = False
    in_circuit[: dae.nx] = False
    in_circuit[[state for model in models for state in circuit_states(model)]] = True
    free = np.delete(np.arange(len(at_rest)), buses[np.repeat(circuit.is_ideal[order], 2)])
    return LinearSystem(
        jacobian=jacobian.sparse()[free][:, free],
        has_rate=has_rate[free],
        in_circuit=in_circuit[free],
        turns_freely=not circuit.is_ideal.any(),
    )


def _assemble(circuit: Circuit, devices: list[Device], models: list[Any]) -> tuple[Any, list[int]]:
    """Give the equations, and the position in the system of each of HERMESS's buses."""
    system, dae, grid, lines = circuit.system, DaeSim(), GridSim(), Line()
    for b in system.branches:
        ends = {"bus_i": str(b.from_bus), "bus_j": str(b.to_bus)}
        lines.add(r=b.resistance_pu, x=b.reactance_pu, trafo=b.tap_ratio, **ends)
    grid.add_lines(lines)
    position = {str(bus.number): index for index, bus in enumerate(system.buses)}
    order = [position[name] for name in grid.buses]

    # A bus without a capacitor gets one, and an admittance that cancels it. Its equation is then
    # the balance of its currents, and is used as that, with no rate.
    capacitance = circuit.capacitance[order]
    stand_in = np.where(capacitance > 0, 0.0, 1.0)
    grid.Bsum, grid.Gsum = capacitance + stand_in, np.zeros(grid.nn)
    loads = StaticLoadImpedance()
    for name, admittance in zip(grid.buses, circuit.admittance[order] - 1j * stand_in, strict=True):
        loads.add(bus=name, g=admittance.real, b=admittance.imag)

    for model in (*models, loads):
        model.xy_index(dae, grid)
    dae.grid, dae.t = grid, 1.0
    settings = {"omega_mode": "nom", "line_dyn": True, "T_start": 0.0, "T_end": 1.0}
    dae.setup(fn=nominal_hz(system), Sb=system.base_mva, **settings)
    grid.init_symbolic(dae)

    voltage = circuit.voltage[order].astype(complex)
    across = voltage[grid.idx_i] / lines.trafo - voltage[grid.idx_j]
    dae.xlinit = (across / (lines.r + 1j * lines.x)).view(float)
    dae.yinit = np.concatenate([voltage.view(float), dae.yinit_priv])
    dae.iinit = np.zeros(dae.nv)
    for model, device in zip(models, devices, strict=True):
        initialise(model, device, dae)
    for model in (*models, loads):
        model.fgcall(dae)
    grid.gcall(dae, line=lines)
    return dae, order


def _rows(model: Any, dae: Any) -> list[int]:
    states = [getattr(model, name)[0] for name in model.states]
    return states + [dae.nx + dae.nl + getattr(model, name)[0] for name in model._algebs_int]


def _check_balance(circuit: Circuit, devices: list[Device], mismatch_pu: Floats) -> None:
    system = circuit.system
    mismatch_mva = system.base_mva * np.abs(circuit.voltage) * mismatch_pu * ~circuit.is_ideal
    drawn_mva = system.base_mva * np.abs(circuit.admittance).sum()
    scale_mva = max(drawn_mva, sum(device.rating_mva for device in devices))
    if mismatch_mva[worst := int(mismatch_mva.argmax())] > _MISMATCH * scale_mva:
        raise NotSimulated(
            f"the operating point is not at rest: bus {system.buses[worst].number} "
            f"is out of balance by {mismatch_mva[worst]:.3g} MVA"
        )
