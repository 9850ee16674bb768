"""From the rows of RTS-GMLC's bus, branch and generator tables to records."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...files.table import Table, read_table
from ...system.equipment import Battery, Branch, Bus, Unit
from ...validation.stored_flow import StoredFlow
from ..common.rows import SourceRow

_MMBTU_PER_MWH = 1e-3  # Of one BTU per kWh.
_MINUTES_PER_HOUR = 60
_MWH_PER_GWH = 1000
# bus.csv has none. These are in the repository's own MATPOWER case.
_VOLTAGE_LIMITS_PU = {"v_min_pu": 0.95, "v_max_pu": 1.05}


@dataclass(frozen=True)
class Row(SourceRow):
    table: Table
    index: int

    @property
    def place(self) -> str:
        return self.table.place(self.index)

    def __getitem__(self, column: str) -> float:
        return self.table.number(self.index, column)

    def has(self, column: str) -> bool:
        return column in self.table and self.table.cells(column)[self.index] not in ("", "NA")

    def text(self, column: str) -> str:
        return self.table.text(column)[self.index]


def read_rows(path: Path, expected: Collection[str]) -> list[Row]:
    table = read_table(path, expected)
    return [Row(table, index) for index in range(len(table))]


def read_bus(row: Row, load_profile: str | None) -> Bus:
    return row.record(
        Bus,
        number=row["Bus ID"],
        load_mw=row["MW Load"],
        load_mvar=row["MVAR Load"],
        load_profile=load_profile,
        shunt_mw=row["MW Shunt G"],
        shunt_mvar=row["MVAR Shunt B"],
        **_VOLTAGE_LIMITS_PU,
    )


def read_stored_flow(buses: list[Row], generators: list[Row]) -> StoredFlow:
    """It is empty unless the tables give all of it, which nothing else needs."""
    flow = StoredFlow()
    try:
        for row in buses:
            flow.voltages[int(row["Bus ID"])] = row["V Mag"], row["V Angle"]
        for row in generators:
            flow.generation_mva[int(row["Bus ID"])] += complex(row["MW Inj"], row["MVAR Inj"])
    except InputError:
        return StoredFlow()
    return flow


def read_branch(row: Row) -> Branch:
    return row.record(
        Branch,
        from_bus=row["From Bus"],
        to_bus=row["To Bus"],
        resistance_pu=row["R"],
        reactance_pu=row["X"],
        charging_pu=row["B"],
        rating_mva=row["Cont Rating"] or None,
        tap_ratio=row["Tr Ratio"] or 1.0,
    )


def read_condenser(row: Row) -> Unit:
    return row.record(Unit, **_machine(row), must_run=True)


def read_thermal(row: Row, **reserve: Any) -> Unit:
    ramp_mw_per_h = row["Ramp Rate MW/Min"] * _MINUTES_PER_HOUR
    return row.record(
        Unit,
        **_machine(row),
        **reserve,
        cost_curve=_fuel_cost_curve(row),
        marginal_cost_per_mwh=row["VOM"],
        startup_cost=row["Non Fuel Start Cost $"],
        startup_tiers=_start_fuel_costs(row),
        shutdown_cost=row["Non Fuel Shutdown Cost $"],
        min_up_h=row["Min Up Time Hr"],
        min_down_h=row["Min Down Time Hr"],
        ramp_up_mw_per_h=ramp_mw_per_h,
        ramp_down_mw_per_h=ramp_mw_per_h,
    )


def read_battery(row: Row, store: Row) -> Battery:
    if row["Pump Load MW"] != row["PMax MW"]:
        raise row.error("Pump Load MW: should equal PMax MW, as a battery has one power limit")
    if not 0 < (percent := row["Storage Roundtrip Efficiency"]) <= 100:
        raise row.error(f"Storage Roundtrip Efficiency: should be a percentage, not {percent:g}")
    if not 0 <= store["Initial Volume GWh"] <= store["Max Volume GWh"] > 0:
        raise store.error("Max Volume GWh: should be above 0, and hold Initial Volume GWh")
    return row.record(
        Battery,
        name=row.text("GEN UID"),
        bus=row["Bus ID"],
        power_mw=row["PMax MW"],
        energy_mwh=store["Max Volume GWh"] * _MWH_PER_GWH,
        efficiency=math.sqrt(percent / 100),
        soc_initial=store["Initial Volume GWh"] / store["Max Volume GWh"],
    )


def farm_machine(row: Row) -> dict[str, float]:
    """A farm's fields for its machine, on `PMax MW`. There are none if the row lacks a figure."""
    if not all(map(row.has, ("Inertia MJ/MW", "Base MVA", "Unit X p.u.", "Transformer X p.u."))):
        return {}
    reactance_pu = row["Unit X p.u."] + row["Transformer X p.u."]
    if not reactance_pu:
        return {}
    on_rating_pu = reactance_pu * row["PMax MW"] / (row["Base MVA"] or row["PMax MW"])
    return {"generator_inertia_s": row["Inertia MJ/MW"], "generator_reactance_pu": on_rating_pu}


def _machine(row: Row) -> dict[str, Any]:
    # Inertia is given per MW of capacity, and the reactances on Base MVA. A unit has one base.
    mw_per_mva = row["PMax MW"] / row["Base MVA"] if row["Base MVA"] else 1.0
    return {
        "name": row.text("GEN UID"),
        "bus": row["Bus ID"],
        "p_min_mw": row["PMin MW"],
        "p_max_mw": row["PMax MW"],
        "q_min_mvar": row["QMin MVAR"],
        "q_max_mvar": row["QMax MVAR"],
        "rating_mva": row["Base MVA"] or None,
        "inertia_s": row["Inertia MJ/MW"] * mw_per_mva,
        "reactance_pu": row["Unit X p.u."] + row["Transformer X p.u."] or None,
        "initial_on": True,
    }


def _fuel_cost_curve(row: Row) -> list[tuple[float, float]]:
    price = row["Fuel Price $/MMBTU"] * _MMBTU_PER_MWH
    # The shares are rounded, and would miss PMin by a hair.
    mw = round(row["Output_pct_0"] * row["PMax MW"], 5)
    curve = [(mw, mw * row["HR_avg_0"] * price)]
    for point in count(1):
        if not row.has(f"Output_pct_{point}"):
            break
        mw, (mw_before, cost) = round(row[f"Output_pct_{point}"] * row["PMax MW"], 5), curve[-1]
        curve.append((mw, cost + (mw - mw_before) * row[f"HR_incr_{point}"] * price))
    return curve


def _start_fuel_costs(row: Row) -> list[tuple[float, float]]:
    """Of the states that begin at one time, or before a restart is allowed, the coldest holds."""
    tiers = {}
    for state in ("Hot", "Warm", "Cold"):
        hours_off = max(row[f"Start Time {state} Hr"], row["Min Down Time Hr"])
        tiers[hours_off] = row[f"Start Heat {state} MBTU"] * row["Fuel Price $/MMBTU"]
    (_, first_cost), *later = tiers.items()
    return [(row["Min Down Time Hr"], first_cost), *later]
