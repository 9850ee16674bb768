"""The machines and inverters that are running at an operating point."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...system.description import System
from ...system.equipment import Battery, Farm, Unit
from ..points.point import OperatingPoint
from ..points.windings import on_own_size
from . import parameters
from .circuit import generating_loads, nominal_hz

_LEAST_SHARE = 1e-4
_NEGLIGIBLE = 1e-7
_MISSING_INERTIA_S = 4.0

Notes = dict[str, list[str]]
"""The names to which each adjustment applies."""


@dataclass(frozen=True)
class Device:
    name: str
    kind: Literal["machine", "gfl", "gfm"]
    bus: int | None
    rating_mva: float
    output_mva: complex
    parameters: parameters.Parameters


def devices_of(point: OperatingPoint) -> tuple[list[Device], tuple[str, ...]]:
    """Give the devices, and notes on what was assumed. Imports are part of the circuit."""
    system, devices = point.system, []
    notes: Notes = defaultdict(list)
    outputs = point.p_mw + 1j * point.q_mvar
    negligible_mva = _NEGLIGIBLE * np.abs(outputs).sum()
    for index, item in enumerate(system.equipment):
        output, rating = complex(outputs[index]), float(point.online_mw[index])
        if isinstance(item, Unit) and point.on[index]:
            devices.append(_machine(system, item, output, notes))
        elif isinstance(item, Farm) and (machine := item.machine):
            devices.append(_machine(system, machine, output, notes))
        elif isinstance(item, Farm | Battery):
            if rating < abs(output) / 2 and abs(output) > negligible_mva:
                notes["online capacity raised to the apparent power of"].append(item.name)
                rating = abs(output)
            if rating > negligible_mva:
                devices.extend(_inverters(point, index, item, rating, output, notes))
    following = parameters.grid_following(system.inverter_control)
    for index in np.flatnonzero(generating_loads(point)).tolist():
        bus, output = system.buses[index].number, -complex(point.load_mva[index])
        devices.append(Device(f"the load at bus {bus}", "gfl", bus, abs(output), output, following))
        notes["negative load taken as a grid-following inverter at"].append(f"bus {bus}")
    running = [device for device in devices if device.rating_mva > negligible_mva]
    return running, tuple(f"{note} {', '.join(names)}" for note, names in notes.items())


def _machine(system: System, unit: Unit, output: complex, notes: Notes) -> Device:
    if unit._is_static:
        notes["a grid-following inverter, rated at its output, stands for"].append(unit.name)
        values = parameters.grid_following(system.inverter_control)
        return Device(unit.name, "gfl", unit.bus, abs(output), output, values)
    if not unit.inertia_s:
        notes[f"inertia of {_MISSING_INERTIA_S:g} s assumed for"].append(unit.name)
    unit = on_own_size(unit)
    values = parameters.machine(system, unit, unit.inertia_s or _MISSING_INERTIA_S)
    return Device(unit.name, "machine", unit.bus, unit.base_mva, output, values)


def _inverters(
    point: OperatingPoint,
    index: int,
    item: Farm | Battery,
    rating: float,
    output: complex,
    notes: Notes,
) -> Iterator[Device]:
    """The two parts share the output in proportion to their capacities."""
    control, share = point.system.inverter_control, float(point.gfm_share[index])
    if min(share, 1 - share) < _LEAST_SHARE:
        share = round(share)
    stored_mws = float(point.inertia_mws_per_hz[index]) * nominal_hz(point.system)
    if share > 0:
        assert isinstance(item, Farm) and item.reactance_pu
        values = parameters.grid_forming(control, item.reactance_pu, stored_mws / (share * rating))
        yield Device(item.name, "gfm", item.bus, share * rating, share * output, values)
    elif max(stored_mws, point.damping_mw_per_hz[index]) > _LEAST_SHARE * rating:
        notes["synthetic inertia and damping left out for"].append(item.name)
    if share < 1:
        rest, values = 1 - share, parameters.grid_following(control)
        yield Device(item.name, "gfl", item.bus, rest * rating, rest * output, values)
