"""The `short_circuit` and `fault_voltage` criteria: a three-phase fault at each listed bus."""

from functools import partial

import numpy as np

from ...physics.arrays import Floats
from ...physics.fault import Faults
from ...physics.grid import Grid
from ..criterion import Assessment, Criterion
from ..criterion.operation import Operation
from .strength import IMPEDANCE_MODEL


def _missing(limit: str, operation: Operation) -> str | None:
    if operation.system.fault is None:
        return "the system has no [fault] table"
    if not getattr(operation.system.fault, limit):
        return f"the system has no fault.{limit}"
    return Grid.missing(operation.system)


def _short_circuit(operation: Operation) -> Assessment:
    faults = Faults.of(operation.system)
    margins, _ = faults.margins(operation.machines.online, operation.online_capacity_mw)
    return _worst_fault(faults, margins, faults.short_circuit_min_pu, 1 + margins)


def _fault_voltage(operation: Operation) -> Assessment:
    faults = Faults.of(operation.system)
    _, margins = faults.margins(operation.machines.online, operation.online_capacity_mw)
    return _worst_fault(faults, margins, faults.voltage_drop_max_pu, 1 - margins)


def _worst_fault(faults: Faults, margins: Floats, limits: Floats, of_limit: Floats) -> Assessment:
    worst = margins.argmin(axis=1)
    at = (np.arange(len(worst)), worst)
    details = [f"fault at bus {faults.grid.buses[faults.positions[fault]]}" for fault in worst]
    return Assessment(of_limit[at] * limits[worst], limits[worst], margins[at], details)


SHORT_CIRCUIT = Criterion(
    name="short_circuit",
    unit="p.u.",
    summary="The short-circuit current at the listed bus that has least to spare",
    word="short-circuit",
    model=IMPEDANCE_MODEL,
    is_stability_limit=True,
    assess=_short_circuit,
    missing=partial(_missing, "short_circuit_min_pu"),
)
FAULT_VOLTAGE = Criterion(
    name="fault_voltage",
    unit="p.u.",
    summary="The deepest voltage drop at an inverter in a fault at a listed bus",
    word="fault-voltage",
    model=IMPEDANCE_MODEL,
    is_stability_limit=True,
    assess=_fault_voltage,
    missing=partial(_missing, "voltage_drop_max_pu"),
)
