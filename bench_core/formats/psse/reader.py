"""A PSS/E case as a `System`."""

from datetime import timedelta
from pathlib import Path

import numpy as np

from ...files.times import UNDATED_START
from ...system.description import Source, System
from ...system.equipment import MAX_NAME_LENGTH, Bus
from ...system.profiles import LOAD, Profiles
from ..common.buses import with_default_network
from ..common.options import ReadingOptions
from ..common.rows import checked
from .dyr import DyrFile
from .machines import Machines
from .network import Network
from .pairing import paired
from .raw import Raw
from .substations import split_buses

_USUAL_HZ = 60.0
_HOURS = 31 * 24


def read_psse(path: Path, options: ReadingOptions) -> System:
    """What is in service, with every unit on. `path` is either file of the pair."""
    raw_path, dyr_path, caveats = paired(path, options.dyr)
    raw = Raw(raw_path, options.raw_version)
    network = Network(raw, run_at_load_buses=bool(options.run_at_load_buses))
    machines = Machines(raw, network, DyrFile(dyr_path) if dyr_path else None)
    if not raw.header["BASFRQ"]:
        caveats.append(raw.header.note(f"BASFRQ is not given, and is taken as {_USUAL_HZ:g} Hz."))
    files = " and ".join(file.name for file in (raw_path, dyr_path) if file)
    buses = tuple(machines.with_drawn_power(bus) for _, bus in network.buses)
    system = System(
        name=path.stem[:MAX_NAME_LENGTH],
        description="A PSS/E case, with its in-service units on and its load as given. The format "
        "has no costs or stability limits, so every cost is 0 unless an overlay sets it."
        + ("" if dyr_path else " It has no dynamic data."),
        sources=(Source(credit=f"{files}, in PSS/E's format, as stabench reads it"),),
        unmodelled=tuple(network.unmodelled()),
        caveats=(*caveats, *raw.caveats, *network.caveats(), *machines.caveats()) or None,
        left_out=network.left_out,
        currency="$",
        base_mva=raw.base_mva,
        source_frequency_hz=raw.header.positive("BASFRQ") if raw.header["BASFRQ"] else _USUAL_HZ,
        buses=buses,
        branches=tuple(branch for _, branch in network.branches),
        units=tuple(unit for _, unit in machines.units),
        farms=tuple(farm for _, farm in machines.farms),
        profiles=_steady_profiles(buses, machines),
    )
    rows = {
        "buses": [row for row, _ in network.buses],
        "branches": [row for row, _ in network.branches],
        "units": [row for row, _ in machines.units],
        "farms": [row for row, _ in machines.farms],
    }
    system = with_default_network(
        checked(system, rows, raw_path),
        rows["buses"],
        "this bus's shunt cannot be modelled without branches; make it a load",
    )
    # The stored flow has every generator's PG already, whether or not it is below 0.
    as_stored = system.model_copy(update={"buses": tuple(bus for _, bus in network.buses)})
    warnings = (*split_buses(raw), *network.stored_flow().warnings(as_stored, raw_path.name))
    return system.model_copy(update={"reading_warnings": warnings})


def _steady_profiles(buses: tuple[Bus, ...], machines: Machines) -> Profiles | None:
    """A farm needs a forecast, and the file has one moment."""
    if not machines.farms:
        return None
    values = {LOAD: sum(bus.load_mw for bus in buses), **machines.availability}
    forecast = {column: np.full(_HOURS, value) for column, value in values.items()}
    return Profiles(UNDATED_START, timedelta(hours=1), forecast)
