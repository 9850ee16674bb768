"""The network and its loads, as inductors, capacitors and admittances."""

from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Flags, Floats
from ...physics.power_flow import Complexes
from ...system.description import System
from ...system.equipment import Branch
from ..points.point import NotSimulated, OperatingPoint

_DEFAULT_HZ = 50.0


@dataclass(frozen=True, eq=False)
class Circuit:
    """Arrays follow `system.buses`, per unit on the system's base."""

    system: System
    voltage: Complexes
    capacitance: Floats
    """Line charging and shunt capacitors, as a susceptance."""
    admittance: Complexes
    """Loads and the other shunts, which have no dynamics."""
    is_ideal: Flags
    """Where an import fixes the voltage."""


def nominal_hz(system: System) -> float:
    if system.frequency:
        return system.frequency.nominal_hz
    return system.source_frequency_hz or _DEFAULT_HZ


def generating_loads(point: OperatingPoint) -> Flags:
    """As negative resistors they would be unstable, so they count as inverters."""
    return point.load_mva.real < 0


def circuit_of(point: OperatingPoint) -> Circuit:
    system, voltage = point.system, point.voltage_pu
    given = (voltage, point.load_mva, point.p_mw, point.q_mvar)
    if not (all(np.isfinite(values).all() for values in given) and voltage.all()):
        raise NotSimulated("the operating point is not a solved power flow")
    position = {bus.number: index for index, bus in enumerate(system.buses)}
    shunt = np.array([complex(b.shunt_mw, b.shunt_mvar) for b in system.buses]) / system.base_mva
    if (shunt.real < 0).any():
        number = system.buses[int(shunt.real.argmin())].number
        raise NotSimulated(f"bus {number} has a negative shunt_mw, which line dynamics cannot take")
    capacitance = np.maximum(shunt.imag, 0.0)
    for branch in system.branches:
        _check(branch)
        for bus, tap in ((branch.from_bus, branch.tap_ratio), (branch.to_bus, 1.0)):
            half = branch.charging_pu / 2 / tap**2
            shunt[position[bus]] += 1j * half
            capacitance[position[bus]] += max(half, 0.0)
    loads = np.where(generating_loads(point), 0.0, point.load_mva) / system.base_mva
    return Circuit(
        system=system,
        voltage=voltage,
        capacitance=capacitance,
        admittance=shunt - 1j * capacitance + np.conj(loads) / np.abs(voltage) ** 2,
        is_ideal=np.array([any(item.bus == bus for item in system.imports) for bus in position]),
    )


def _check(branch: Branch) -> None:
    faults = {
        "a reactance of 0 or less": branch.reactance_pu <= 0,
        "a negative resistance": branch.resistance_pu < 0,
        "a phase shift": branch.phase_shift_deg != 0,
    }
    for fault, found in faults.items():
        if found:
            raise NotSimulated(
                f"branch {branch.from_bus}-{branch.to_bus} has {fault}, "
                "which HERMESS's line dynamics cannot take"
            )
