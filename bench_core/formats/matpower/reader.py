"""A MATPOWER case as a `System`, one hour of which is the case's optimal power flow."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

from ...base.errors import InputError, listed
from ...system.description import Source, System, Unmodelled
from ...system.equipment import MAX_NAME_LENGTH, Branch, Bus, Unit
from ...system.network import live_islands
from ...validation.stored_flow import StoredFlow
from ..common.buses import BUS_TYPES, ISOLATED_BUS, LOAD_BUS, SWING_BUS, with_default_network
from ..common.options import RUN_AT_LOAD_BUSES
from ..common.rows import checked
from .case import Case, Row
from .units import reactive_faults, read_unit

_Rows = dict[str, list[Row]]
"""The rows in service, by the table of `System` that they become, and the DC lines."""

_FULL_TURN_DEG = 360

_BIBTEX = r"""@article{zimmerman2011matpower,
  author = {Zimmerman, R. D. and Murillo-S{\'a}nchez, C. E. and Thomas, R. J.},
  title = {{MATPOWER}: Steady-State Operations, Planning and Analysis Tools for Power Systems
    Research and Education},
  journal = {IEEE Transactions on Power Systems},
  volume = {26},
  number = {1},
  pages = {12--19},
  year = {2011},
  doi = {10.1109/TPWRS.2010.2051168},
}"""


def read_matpower(path: Path, run_at_load_buses: bool | None = None) -> System:
    """What is in service, with every unit on. Raises InputError for what nothing can model."""
    case = Case(path)
    rows = _rows_in_service(case)
    warnings = _at_load_buses(case, rows, run_at_load_buses)
    costs = case.rows("gencost")
    description = "A MATPOWER case, with its in-service units on and its load as given."
    if not costs:
        description += " It has no gencost, so every cost is 0."
    credit = f"{path.name}, in MATPOWER's case format; its header names the source of the data"
    system = System(
        name=path.stem[:MAX_NAME_LENGTH],
        description=description,
        sources=(Source(credit=credit, bibtex=_BIBTEX),),
        caveats=case.caveats() or None,
        currency="$",
        base_mva=case.base_mva(),
        buses=tuple(map(_bus, rows["buses"])),
        branches=tuple(map(_branch, rows["branches"])),
        units=_units(case, rows["units"], costs),
    )
    system = checked(system, rows, path, case.place("bus"))
    system = with_default_network(
        system, rows["buses"], "GS: a shunt cannot be modelled without branches; add it to PD"
    )
    unmodelled = (
        *_unmodelled(path, "network", _network_faults(case, rows, live_islands(system))),
        *_unmodelled(path, "reactive_power", _reactive_faults(case, rows["units"], system.units)),
    )
    warnings += _stored_flow(rows).warnings(system, path.name)
    return system.model_copy(update={"unmodelled": unmodelled, "reading_warnings": warnings})


def _unmodelled(
    path: Path, subject: Literal["network", "reactive_power"], faults: Iterable[InputError]
) -> Iterator[Unmodelled]:
    """The folder is left out of each note, so that a copy of the file is the same system."""
    for fault in faults:
        yield Unmodelled(subject=subject, note=path.name + str(fault).removeprefix(str(path)))


def _at_load_buses(case: Case, rows: _Rows, run: bool | None) -> tuple[str, ...]:
    """MATPOWER runs a generator at a PQ bus, but PSS/E, from which many cases come, does not."""
    numbers = {row["BUS_I"] for row in rows["buses"] if row["BUS_TYPE"] == LOAD_BUS}
    if run is False:
        rows["units"] = [row for row in rows["units"] if row["GEN_BUS"] not in numbers]
        if not rows["units"]:
            raise case.error("gen", "every generator is at a bus of type 1")
    names = listed(f"G{row.number}" for row in rows["units"] if row["GEN_BUS"] in numbers)
    note = (
        f"Generators at a bus of type 1 run, as they do in MATPOWER: {names}. To leave them out, "
        f"as PSS/E would, write {RUN_AT_LOAD_BUSES} = false in an overlay."
    )
    return (note,) if names and run is None else ()


def _stored_flow(rows: _Rows) -> StoredFlow:
    flow = StoredFlow()
    for row in rows["buses"]:
        flow.voltages[row.whole("BUS_I")] = row.stored("VM"), row.stored("VA")
        if row["BUS_TYPE"] == SWING_BUS:
            flow.swing_buses.add(row.whole("BUS_I"))
    for row in rows["units"]:
        flow.generation_mva[row.whole("GEN_BUS")] += complex(row.stored("PG"), row.stored("QG"))
    for row in rows["dcline"]:
        flow.unchecked |= {row.whole("F_BUS"), row.whole("T_BUS")}
    return flow


def _network_faults(case: Case, rows: _Rows, islands: list[list[int]]) -> Iterator[InputError]:
    buses = rows["buses"]
    references = {row.whole("BUS_I"): row for row in buses if row["BUS_TYPE"] == SWING_BUS}
    for island in map(set, islands):
        found = [number for number in references if number in island]
        for number in found[1:]:
            yield references[number].error(
                "BUS_TYPE: a second reference bus fixes the angle between it and bus "
                f"{found[0]}, which cannot be modelled"
            )
    numbers = {row.whole("BUS_I") for row in buses}
    for row in rows["dcline"]:
        if numbers >= {row.whole("F_BUS"), row.whole("T_BUS")}:
            yield row.error("BR_STATUS: a DC line in service cannot be modelled")
    yield from case.interface_limits()


def _reactive_faults(case: Case, gens: list[Row], units: tuple[Unit, ...]) -> Iterator[InputError]:
    costs = case.rows("gencost")[len(case.rows("gen")) :]
    for gen, unit in zip(gens, units, strict=True):
        yield from reactive_faults(unit, gen, costs[gen.number - 1] if costs else None)


def _rows_in_service(case: Case) -> _Rows:
    buses: dict[int, Row] = {}
    for row in case.rows("bus"):
        number = row.whole("BUS_I")
        if (first := buses.setdefault(number, row)) is not row:
            raise row.error(f"BUS_I: duplicate {number}, already used on line {first.line}")
    live = {n: row for n, row in buses.items() if row.whole("BUS_TYPE", BUS_TYPES) != ISOLATED_BUS}

    def attached(row: Row, *columns: str) -> bool:
        for column in columns:
            if row.whole(column) not in buses:
                raise row.error(f"{column}: unknown bus {row.whole(column)}")
        return all(row.whole(column) in live for column in columns)

    dc_lines = [row for row in case.rows("dcline") if row["BR_STATUS"] > 0]
    for row in dc_lines:
        attached(row, "F_BUS", "T_BUS")
    gens = [row for row in case.rows("gen") if row["GEN_STATUS"] > 0 and attached(row, "GEN_BUS")]
    if not gens:
        raise case.error("gen", "no generator is in service")
    branches = [
        row
        for row in case.rows("branch")
        if row.whole("BR_STATUS", (0, 1)) and attached(row, "F_BUS", "T_BUS")
    ]
    return {"buses": list(live.values()), "branches": branches, "units": gens, "dcline": dc_lines}


def _bus(row: Row) -> Bus:
    return row.record(
        Bus,
        number=row.whole("BUS_I"),
        load_mw=row["PD"],
        load_mvar=row["QD"],
        shunt_mw=row["GS"],
        shunt_mvar=row["BS"],
        v_min_pu=row["VMIN"],
        v_max_pu=row["VMAX"],
    )


def _branch(row: Row) -> Branch:
    low, high = row.limit("ANGMIN", -math.inf), row.limit("ANGMAX", math.inf)
    # A zero beside a limit that is not zero is a limit.
    if low == high == 0:
        low = high = None
    return row.record(
        Branch,
        from_bus=row.whole("F_BUS"),
        to_bus=row.whole("T_BUS"),
        resistance_pu=row["BR_R"],
        reactance_pu=row["BR_X"],
        charging_pu=row["BR_B"],
        rating_mva=row.limit("RATE_A", math.inf) or None,
        tap_ratio=row["TAP"] or 1.0,
        phase_shift_deg=row["SHIFT"],
        angle_min_deg=None if low is None or low <= -_FULL_TURN_DEG else low,
        angle_max_deg=None if high is None or high >= _FULL_TURN_DEG else high,
    )


def _units(case: Case, gens: list[Row], costs: list[Row]) -> tuple[Unit, ...]:
    count = len(case.rows("gen"))
    if len(costs) not in (0, count, 2 * count):
        cause = f"should have one for each of the {count} rows of gen, or two with reactive costs"
        raise case.error("gencost", f"has {len(costs)} rows, but {cause}")
    return tuple(read_unit(gen, costs[gen.number - 1] if costs else None) for gen in gens)
