"""From a schedule's tables to arrays, refusing tables that do not fit the system and tree."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError, unknown_name
from ..base.schedule import COST_COLUMNS, Schedule
from ..physics.arrays import Floats, Positions
from ..scenarios.tree import Tree
from ..system.description import System
from ..system.equipment import Battery, Farm, Import, Unit
from .criterion.operation import Claims, Dispatch, Flows, Operation

_KINDS = {Unit: "machine", Farm: "farm", Battery: "battery", Import: "import"}
_TOTALS = ("inertia_mws_per_hz", "damping_mw_per_hz", "pfr_mw", "loss_mw")


def operation_of(system: System, tree: Tree, schedule: Schedule) -> Operation:
    node_names = [node.name for node in tree.nodes]
    nodes = _Table("nodes.csv", schedule.nodes, {"node": node_names})
    names = [item.name for item in system.equipment]
    units = _Table("units.csv", schedule.units, {"node": node_names, "unit": names})
    claims = Claims(
        parents=tuple(nodes.text("parent")),
        load_mw=nodes.numbers("load_mw"),
        probability=nodes.numbers("probability"),
        cost=schedule.cost,
        hours_after_tree=nodes.hours_after([node.time for node in tree.nodes]),
        duration_h=nodes.stated("duration_h"),
        totals={column: nodes.stated(column) for column in _TOTALS},
        machine_inertia=units.stated("inertia_mws_per_hz")[:, : len(system.units)],
    )
    shed_mw = nodes.numbers("shed_mw", needed=system.lost_load_cost_per_mwh is not None)
    by_node = _variables("node_variables.csv", schedule.node_variables, nodes.keys)
    by_unit = _variables("unit_variables.csv", schedule.unit_variables, units.keys)
    dispatch = _dispatch(system, units, by_unit)
    nonessential_mw = nodes.numbers("nonessential_shed_mw", needed=False)
    flows = _flows(system, node_names, schedule)
    costs = _added_costs(schedule.added_costs, node_names, names)
    return Operation(
        system, tree, *dispatch, shed_mw, nonessential_mw, claims, flows, by_node, costs
    )


def _flows(system: System, node_names: list[str], schedule: Schedule) -> Flows | None:
    if schedule.buses is None and schedule.branches is None:
        return None
    if schedule.buses is None or schedule.branches is None or not system.branches:
        raise InputError("buses.csv and branches.csv go together, and need a system with branches")
    bus_keys = {"node": node_names, "bus": [str(bus.number) for bus in system.buses]}
    branch_keys = {"node": node_names, "branch": [str(n + 1) for n in range(len(system.branches))]}
    buses = _Table("buses.csv", schedule.buses, bus_keys)
    branches = _Table("branches.csv", schedule.branches, branch_keys)
    for end in ("from_bus", "to_bus"):
        branches.check_numbers(end, [getattr(branch, end) for branch in system.branches])
    is_ac = not np.isnan(buses.stated("voltage_pu")).all()
    for column in () if is_ac else ("q_from_mvar", "q_to_mvar"):
        if np.nan_to_num(branches.stated(column)).any():
            raise InputError(f"branches.csv: {column} cannot be checked without buses' voltage_pu")
    return Flows(
        shed_mw=buses.numbers("shed_mw", needed=False),
        voltage_pu=buses.numbers("voltage_pu", needed=is_ac, empty=np.nan),
        angle_deg=buses.numbers("angle_deg", needed=not is_ac, empty=np.nan),
        p_from_mw=branches.numbers("p_from_mw"),
        q_from_mvar=branches.numbers("q_from_mvar", needed=is_ac, empty=np.nan),
        p_to_mw=branches.numbers("p_to_mw"),
        q_to_mvar=branches.numbers("q_to_mvar", needed=is_ac, empty=np.nan),
    )


def _dispatch(
    system: System, units: "_Table", variables: dict[str, Floats]
) -> tuple[Dispatch, Dispatch, Dispatch, Dispatch]:
    items = system.equipment
    names, kinds = [item.name for item in items], np.array([_KINDS[type(item)] for item in items])
    units.check_text("kind", kinds)

    def each(field: str, default: object) -> np.ndarray:
        # A plugin may give another kind of equipment a column of the same name.
        return np.array([default if field in x._own else getattr(x, field, default) for x in items])

    has_frequency, control = system.frequency is not None, each("control", "gfl")
    gives_inertia = has_frequency & each("can_form", False) & (each("inertia_max_s", 0) > 0)
    columns = {
        "on": units.numbers("on", needed=kinds == "machine", empty=1.0),
        "p_mw": units.numbers("p_mw"),
        "q_mvar": units.numbers("q_mvar", needed=False, empty=np.nan),
        "pfr_mw": units.numbers("pfr_mw", needed=has_frequency & (each("pfr_max_mw", 0) > 0)),
        "spinning_mw": units.numbers("spinning_mw", needed=False),
        "gfm_share": units.numbers(
            "gfm_share", needed=control == "switchable", empty=control == "gfm"
        ),
        "inertia_mws_per_hz": units.numbers("inertia_mws_per_hz", needed=gives_inertia),
        "damping_mw_per_hz": units.numbers("damping_mw_per_hz", needed=False),
        "soc": units.numbers("soc", needed=kinds == "battery", empty=np.nan),
    }
    # A synchronous farm's machine counts whether or not the schedule states it.
    of_machines = system.farm_inertias()
    stated = columns["inertia_mws_per_hz"]
    stated -= np.clip(stated, 0.0, [of_machines.get(name, 0.0) for name in names])

    def part(kind: str) -> Dispatch:
        own = {key: values[:, kinds == kind] for key, values in columns.items()}
        recorded = {name: values[:, kinds == kind] for name, values in variables.items()}
        return Dispatch(tuple(compress(names, kinds == kind)), variables=recorded, **own)

    return part("machine"), part("farm"), part("battery"), part("import")


def _variables(
    file: str, table: pd.DataFrame | None, keys: Mapping[str, Sequence[str]]
) -> dict[str, Floats]:
    """Read each recorded variable, with an axis for each key and NaN where it is not given."""
    if table is None:
        return {}
    places = tuple(_positions(file, table, key, names) for key, names in keys.items())
    if (repeated := table.duplicated(list(keys))).any():
        place = ", ".join(f"{key} {table[key][repeated].iloc[0]!r}" for key in keys)
        raise InputError(f"{file}: {place}: there is more than one row")
    variables = {}
    for name in table.columns.drop(list(keys)):
        variables[name] = np.full([len(names) for names in keys.values()], np.nan)
        variables[name][places] = table[name].to_numpy(dtype=float)
    return variables


def _added_costs(
    table: pd.DataFrame | None, nodes: Sequence[str], units: Sequence[str]
) -> dict[str, Floats]:
    """Read each part's cost per hour, node by unit, with a last column for what is no unit's."""
    if table is None:
        return {}
    for column in COST_COLUMNS:
        _column("added_costs.csv", table, column)
    if not np.isfinite(per_h := table["cost_per_h"].to_numpy(dtype=float)).all():
        raise InputError("added_costs.csv: each cost_per_h must be a finite number")
    node = _positions("added_costs.csv", table, "node", nodes)
    unit = _positions("added_costs.csv", table, "unit", [*units, ""])
    costs = {}
    for part in table["part"].unique():
        own = (table["part"] == part).to_numpy()
        costs[part] = np.zeros((len(nodes), len(units) + 1))
        np.add.at(costs[part], (node[own], unit[own]), per_h[own])
    return costs


def _positions(file: str, table: pd.DataFrame, key: str, names: Sequence[str]) -> Positions:
    """The place among `names` of each row's `key`."""
    given = _text(_column(file, table, key))
    positions = pd.Index(names).get_indexer(pd.Index(given))
    if (positions < 0).any():
        unknown = unknown_name(key, given[positions.argmin()], filter(None, names))
        raise InputError(f"{file}: {unknown}")
    return positions


def _column(file: str, table: pd.DataFrame, column: str) -> pd.Series:
    if column not in table:
        found = ", ".join(map(str, table.columns)) or "none"
        raise InputError(f"{file}: there is no column {column!r}. It has: {found}")
    return table[column]


def _text(cells: pd.Series) -> np.ndarray:
    return cells.astype(str).mask(cells.isna(), "").to_numpy(dtype=object)


class _Table:
    """A table that must have exactly one row for each combination of its keys."""

    def __init__(self, file: str, table: pd.DataFrame, keys: dict[str, list[str]]) -> None:
        # Otherwise an optional column spelt `Q_MVAR` would go unchecked.
        table = table.rename(columns=lambda name: str(name).strip().lower())
        self.file, self.table, self.keys = file, table, keys
        if not table.columns.is_unique:
            repeated = table.columns[table.columns.duplicated()][0]
            raise InputError(f"{file}: there is more than one column {repeated!r}")
        shape = tuple(len(names) for names in keys.values())
        cells = np.ravel_multi_index([_positions(file, table, *key) for key in keys.items()], shape)
        counts = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)
        self._refuse(counts > 1, lambda _: "there is more than one row")
        self._refuse(counts == 0, lambda _: "there is no row")
        self.rows: Positions = np.argsort(cells).reshape(shape)

    def text(self, column: str) -> np.ndarray:
        return _text(_column(self.file, self.table, column))[self.rows]

    def check_text(self, column: str, expected: ArrayLike) -> None:
        """Where the column has an entry, it must be the expected one."""
        if column in self.table:
            given = np.char.lower(np.char.strip(self.text(column).astype(str)))
            right = np.broadcast_to(expected, given.shape)
            self._refuse(
                (given != "") & (given != right),
                lambda at: f"{column} is {str(given[at])!r}, but the system has a {right[at]}",
            )

    def numbers(self, column: str, *, needed: ArrayLike = True, empty: ArrayLike = 0.0) -> Floats:
        """Finite numbers. A cell that is not `needed` may be empty, and then reads as `empty`."""
        if column not in self.table and not np.any(needed):
            return np.full(self.rows.shape, empty, dtype=float)
        cells = _column(self.file, self.table, column)
        blank = cells.isna().to_numpy()
        if not pd.api.types.is_numeric_dtype(cells):
            blank = blank | (cells.astype(str).str.strip() == "").to_numpy()
        values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        values, blank = values[self.rows], blank[self.rows]
        self._refuse(
            ~blank & ~np.isfinite(values),
            lambda at: f"{column} is {str(cells.iloc[self.rows[at]])!r}, not a finite number",
        )
        self._refuse(blank & np.asarray(needed, dtype=bool), lambda _: f"{column} is empty")
        return np.where(blank, empty, values)

    def stated(self, column: str) -> Floats:
        """An optional column, with NaN where it is not given."""
        return self.numbers(column, needed=False, empty=np.nan)

    def hours_after(self, times: list[datetime]) -> Floats:
        """How much later than `times` the optional column `time` is."""
        if "time" not in self.table:
            return np.full(len(times), np.nan)
        given = pd.DatetimeIndex(self.table["time"].to_numpy()[self.rows])
        return ((given - pd.DatetimeIndex(times)) / pd.Timedelta(hours=1)).to_numpy(dtype=float)

    def check_numbers(self, column: str, expected: ArrayLike) -> None:
        """Where the column has an entry, it must be the expected one."""
        given = self.stated(column)
        right = np.broadcast_to(expected, given.shape)
        self._refuse(
            ~np.isnan(given) & (given != right),
            lambda at: f"{column} is {given[at]:g}, but the system has {right[at]}",
        )

    def _refuse(self, faulty: np.ndarray, cause: Callable[[tuple[int, ...]], str]) -> None:
        if faulty.any():
            at = tuple(np.argwhere(faulty)[0])
            keys = zip(self.keys.items(), at, strict=True)
            place = ", ".join(f"{key} {names[index]!r}" for (key, names), index in keys)
            raise InputError(f"{self.file}: {place}: {cause(at)}")
