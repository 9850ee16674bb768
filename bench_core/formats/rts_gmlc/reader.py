"""An RTS-GMLC data folder as a `System`."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, unknown_name
from ...files.text import read_text
from ...system.description import Source, System
from ...system.equipment import Bus, Farm
from ...system.profile_columns import ColumnNames
from ...system.profiles import LOAD, SPINNING_RESERVE, Profiles
from ..common.rows import checked
from . import tables as rts_tables
from .reserves import SPINNING, Product, read_products
from .series import HOUR, Pointer, TimeSeries
from .tables import Row, read_rows

_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_TURBINES = ("HYDRO", "ROR", "CSP")
_FARM_KINDS = {"WIND": "wind", "PV": "pv", "RTPV": "pv"} | dict.fromkeys(_TURBINES, "other")
_UNIT_TYPES = (*_THERMAL, *_FARM_KINDS, "SYNC_COND", "STORAGE")
_ROUNDING = 1e-9
_DESCRIPTION = (
    "RTS-GMLC. Hydro plants are synchronous farms, and CSP is a grid-following one without "
    "storage. Only thermal units hold spinning reserve. The other reserves and the DC line are "
    "left out."
)
_SOURCE = Source(
    credit="RTS-GMLC, provided by DOE/NREL/ALLIANCE",
    bibtex="""@article{barrows2020rts,
  author = {Barrows, Clayton and others},
  title = {The {IEEE} Reliability Test System: A Proposed 2019 Update},
  journal = {IEEE Transactions on Power Systems},
  volume = {35},
  number = {1},
  pages = {119--127},
  year = {2020},
  doi = {10.1109/TPWRS.2019.2925557}
}""",
)


def read_rts_gmlc(source: Path) -> System:
    """`source` is the folder SourceData."""
    rows: dict[str, list[Row]] = defaultdict(list)
    rows["buses"] = read_rows(source / "bus.csv", ("Bus ID", "MW Load", "Area"))
    rows["branches"] = read_rows(source / "branch.csv", ("From Bus", "To Bus", "X"))
    if not rows["buses"] or not rows["branches"]:
        raise InputError(f"{source}: bus.csv and branch.csv both need rows")
    series = _Columns(TimeSeries(source / "timeseries_pointers.csv"))
    buses = series.add_loads(rows["buses"])
    series.add_reserves(source, rows["buses"])

    equipment: dict[str, list[Any]] = defaultdict(list)
    generators = read_rows(source / "gen.csv", ("GEN UID", "Bus ID", "Unit Type"))
    for row in generators:
        table, record = _equipment(row, series, source)
        rows[table].append(row)
        equipment[table].append(record)
    system = System(
        name="rts-gmlc",
        description=_DESCRIPTION,
        sources=(_SOURCE,),
        notice=_notice(source),
        currency="$",
        buses=buses,
        branches=tuple(map(rts_tables.read_branch, rows["branches"])),
        profiles=series.profiles(),
        caveats=_idle_machines(equipment["farms"]),
    ).model_copy(update={table: tuple(records) for table, records in equipment.items()})
    system = checked(system, rows, source, str(source / "bus.csv"))
    series.given.refuse_unused()
    series.refuse_unserved_reserves(system)
    flow = rts_tables.read_stored_flow(rows["buses"], generators)
    return system.model_copy(update={"reading_warnings": flow.warnings(system, source.name)})


def _equipment(row: Row, series: "_Columns", source: Path) -> tuple[str, Any]:
    unit_type, name = row.text("Unit Type").upper(), row.text("GEN UID")
    if unit_type not in _UNIT_TYPES:
        raise row.error(f"Unit Type: {unknown_name('type', unit_type, _UNIT_TYPES)}")
    if unit_type in _THERMAL:
        return "units", rts_tables.read_thermal(row, **series.reserve_of(row))
    if unit_type == "SYNC_COND":
        return "units", rts_tables.read_condenser(row)
    if unit_type == "STORAGE":
        return "batteries", rts_tables.read_battery(row, _head_store(source, name))
    if unit_type == "CSP":
        inflow = ("Generator", _head_store(source, name).text("Storage"), "Natural_Inflow")
        return "farms", series.add_farm(row, "other", inflow)
    return "farms", series.add_farm(row, _FARM_KINDS[unit_type])


def _idle_machines(farms: list[Farm]) -> tuple[str, ...] | None:
    names = [f.name for f in farms if f.generator_reactance_pu and not f.is_synchronous]
    if not names:
        return None
    return (
        f"The series of {', '.join(names)} is 0 at times. Such a plant counts as grid-following, "
        "with no inertia or strength. If it stays online, set its control to synchronous.",
    )


def _head_store(source: Path, name: str) -> Row:
    path = source / "storage.csv"
    stores = [
        row
        for row in read_rows(path, ("GEN UID", "Storage", "position"))
        if row.text("GEN UID") == name and row.text("position").lower() == "head"
    ]
    if len(stores) != 1:
        raise InputError(f"{path}: {name!r} should have one head storage, not {len(stores)}")
    return stores[0]


def _notice(source: Path) -> str:
    """The package keeps the notice in a file of its own, and the repository in its README."""
    for folder in list(source.resolve().parents)[:2]:
        for path in (folder / "LICENSE.md", folder / "README.md"):
            if path.is_file() and "DATA USE DISCLAIMER" in (text := read_text(path)).upper():
                return text
    return ""


class _Columns:
    """The system's profile columns, each with a row for the forecast and one for the realised."""

    def __init__(self, given: TimeSeries) -> None:
        self.given = given
        self._names = ColumnNames()
        self._values: dict[str, NDArray[np.float64]] = {}
        self._reserves: dict[str, Product] = {}
        self._area_of_bus: dict[float, str] = {}

    def add_loads(self, rows: list[Row]) -> tuple[Bus, ...]:
        areas = dict.fromkeys(row.text("Area") for row in rows if row["MW Load"])
        if not areas:
            raise rows[0].error("MW Load: is 0 at every bus")
        loads = {area: self.given.read(("Area", area, "MW Load")) for area in areas}
        total = self._values[LOAD] = np.sum(list(loads.values()), axis=0)
        columns = {area: self._names.new(f"area_{area}") for area in areas}
        for area, load in loads.items():
            evenly = np.full_like(total, 1 / len(areas))
            self._values[columns[area]] = np.divide(load, total, out=evenly, where=total > 0)
        return tuple(rts_tables.read_bus(row, columns.get(row.text("Area"))) for row in rows)

    def add_reserves(self, source: Path, buses: list[Row]) -> None:
        pointers = [p for p in self.given.pointers if p[0] == "Reserve" and SPINNING in p[1]]
        if not pointers:
            return
        self._area_of_bus = {row["Bus ID"]: row.text("Area") for row in buses}
        areas = frozenset(self._area_of_bus.values())
        products = read_products(source, [name for _, name, _ in pointers], areas)
        required = [self.given.read(pointer) for pointer in pointers]
        total = self._values[SPINNING_RESERVE] = np.sum(required, axis=0)
        for product, own in zip(products, required, strict=True):
            column = self._names.new(product.name)
            self._values[column] = np.divide(own, total, out=np.zeros_like(total), where=total > 0)
            self._reserves[column] = product

    def reserve_of(self, gen: Row) -> dict[str, Any]:
        """A thermal unit's fields for spinning reserve."""
        for column, product in self._reserves.items():
            if self._area_of_bus.get(gen["Bus ID"]) in product.areas:
                return {"spinning_profile": column, "spinning_max_mw": product.most_mw(gen)}
        return {"spinning_max_mw": 0.0} if self._reserves else {}

    def refuse_unserved_reserves(self, system: System) -> None:
        served = {unit.spinning_profile for unit in system.units if unit.spinning_max_mw}
        for column, product in self._reserves.items():
            if column not in served:
                pointer = next(p for p in self.given.pointers if p[1] == product.name)
                cause = f"no thermal unit is of a region and category that may hold {product.name}"
                raise self.given.error(pointer, cause)

    def add_farm(self, row: Row, kind: str, inflow: Pointer | None = None) -> Farm:
        name, rating_mw = row.text("GEN UID"), row["PMax MW"]
        profile, minimum = self._names.new(name), None
        if rating_mw <= 0:
            raise row.error(f"PMax MW: should be above 0, not {rating_mw:g}")
        if inflow:
            available = np.minimum(self.given.read(inflow, name) / rating_mw, 1.0)
        else:
            available = self._share(("Generator", name, "PMax MW"), rating_mw, 1.0)
        self._values[profile] = available
        if (pointer := ("Generator", name, "PMin MW")) in self.given.pointers:
            least = self._share(pointer, rating_mw, available)
            minimum = (
                profile if np.array_equal(least, available) else self._names.new(f"{name}_min")
            )
            self._values[minimum] = least
        elif not inflow and row["PMin MW"]:
            raise row.error("PMin MW: should be 0 for a plant that follows a series")
        machine = rts_tables.farm_machine(row) if row.text("Unit Type").upper() in _TURBINES else {}
        return row.record(
            Farm,
            name=name,
            bus=row["Bus ID"],
            kind=kind,
            rating_mw=rating_mw,
            profile=profile,
            minimum_profile=minimum,
            # Only a plant that always has power to give can be taken to be always online.
            control="synchronous" if machine and available.all() else "gfl",
            **machine,
        )

    def _share(self, pointer: Pointer, rating_mw: float, most: Any) -> NDArray[np.float64]:
        share = self.given.read(pointer) / rating_mw
        if (above := (share > most + _ROUNDING).any(axis=0)).any():
            time = self.given.start + int(above.argmax()) * HOUR
            cause = f"{pointer[2]} of {pointer[1]!r} is above its PMax MW at {time:%Y-%m-%d %H:%M}"
            raise self.given.error(pointer, cause)
        return np.asarray(np.minimum(share, most))

    def profiles(self) -> Profiles:
        forecast, *realised = (
            {name: values[part] for name, values in self._values.items()}
            for part in range(len(self._values[LOAD]))
        )
        return Profiles(self.given.start, HOUR, forecast, realised[0] if realised else None)
