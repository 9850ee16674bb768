"""Reading a schedule that is to be audited: one of ours, or anyone's in the same two tables."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.errors import InputError
from ...base.schedule import (
    BRANCH_COLUMNS,
    BUS_COLUMNS,
    COST_COLUMNS,
    NODE_COLUMNS,
    UNIT_COLUMNS,
    Schedule,
)
from ...files.spare_columns import drop_spare
from ...files.table import Table, read_table
from ...files.table_files import table_files
from ...files.times import UNDATED_START, numbered_hours
from ...overrides.applying import apply_overrides, known_settings
from ...scenarios.tree import Tree
from ...scenarios.tree_file import read_shape, read_times, read_tree, with_forecast
from ...simulation.kinds import REPLAY_CRITERIA
from ...system.description import System
from .damage import changed_files
from .reading import read_json

_KEYS = ("node", "parent", "unit", "bus", "branch")
_SHARES = ("probability", "gfm_share", "soc", "voltage_pu")
_NOT_GIVEN = {"nan", "na", "n/a", "<na>", "none", "null"}
"""What R, MATLAB and others write where a quantity does not apply."""
_NETWORK = {"buses": BUS_COLUMNS, "branches": BRANCH_COLUMNS}
_RECORDED = {"node_variables": ("node",), "unit_variables": ("node", "unit")}
_TABLES = ("nodes", "units", "tree", *_NETWORK, *_RECORDED, "added_costs")

Names = Mapping[str, Sequence[str]]
"""By column, what its cells may refer to."""


def read_schedule_folder(
    folder: Path,
    system: System,
    overrides: Mapping[str, Any],
    warn: Callable[[str], None] = lambda text: None,
) -> tuple[System, Tree, Schedule, list[dict[str, Any]]]:
    """The system as the case had it set, its tree, the schedule, and any rolling parts."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    files = table_files(folder, _TABLES)
    for name in ("nodes", "units"):
        if name not in files:
            hint = ". Name one folder under cases/" if (folder / "cases").is_dir() else ""
            raise InputError(f"{folder} holds no schedule: it has no {name}.csv{hint}")
    details = _details(folder)
    settings = known_settings(system, details.get("set", {}))
    try:
        as_made = apply_overrides(system, settings)
    except InputError as error:
        raise InputError(
            f"{folder / 'case.json'}: the case's own --set does not fit. Give the system, "
            f"--overlay and --plugin with which it was run. {error}"
        ) from None
    system = apply_overrides(system, settings | dict(overrides))

    nodes = _read(files["nodes"], NODE_COLUMNS, warn)
    units = _read(files["units"], UNIT_COLUMNS, warn)
    tree = read_tree(files["tree"], system) if "tree" in files else _forecast_tree(nodes, system)
    start = tree.nodes[0].time
    is_dated = _is_dated(nodes) or (
        "tree" in files and _is_dated(read_table(files["tree"], NODE_COLUMNS))
    )
    if system.profiles and not is_dated:
        warn(
            f"{nodes.path} gives no dates, so it is taken to start at {start:%Y-%m-%d %H:%M}. "
            "For another start, give times under `time`, or use --set default_start=DATE"
        )
    node_names = [node.name for node in tree.nodes]
    names = {
        "node": node_names,
        "parent": node_names,
        "unit": [item.name for item in system.equipment],
        "bus": [str(bus.number) for bus in system.buses],
        "branch": [str(number + 1) for number in range(len(system.branches))],
    }
    cost = details.get("row", {}).get("cost")
    network = {
        name: _frame(_read_network(files[name], columns), columns, names)
        for name, columns in _NETWORK.items()
        if name in files
    }
    # Under --set the user asks what other physics would do, so totals that it moves cannot agree.
    now, then = _behind_totals(system), _behind_totals(as_made)
    moved = [column for column in now if now[column] != then[column]]
    by_node, by_unit = _frame(nodes, NODE_COLUMNS, names), _frame(units, UNIT_COLUMNS, names)
    if "time" in nodes:
        by_node["time"] = _times(nodes, system, start)
    if "inertia_mws_per_hz" in moved and {"inertia_mws_per_hz", "unit"} <= set(by_unit):
        is_machine = by_unit["unit"].isin([unit.name for unit in system.units])
        by_unit.loc[is_machine, "inertia_mws_per_hz"] = math.nan
        # What is left of a synchronous farm's figure is what its controls gave.
        for name, stored in as_made.farm_inertias().items():
            own = by_unit.loc[by_unit["unit"] == name, "inertia_mws_per_hz"]
            beyond = own - own.clip(0.0, stored)
            by_unit.loc[own.index, own.name] = beyond + system.farm_inertias().get(name, 0.0)
    schedule = Schedule(
        by_node.drop(columns=moved, errors="ignore"),
        by_unit,
        cost,
        **network,
        **_recorded(files, names),
    )
    return system, tree, schedule, (details.get("rolling") or {}).get("parts", [])


def _recorded(files: Mapping[str, Path], names: Names) -> dict[str, pd.DataFrame]:
    """What formulations stored beside the schedule."""
    tables = {}
    for name, keys in _RECORDED.items():
        if name in files:
            table = read_table(files[name], keys)
            own = {key: table.numbers(key, math.nan) for key in table.headers if key not in keys}
            tables[name] = pd.DataFrame({key: table.names(key, names[key]) for key in keys} | own)
    if "added_costs" in files:
        table = read_table(files["added_costs"], COST_COLUMNS)
        table.check_columns(("node", "part", "cost_per_h"), ("unit",))
        tables["added_costs"] = pd.DataFrame(
            {
                "node": table.names("node", names["node"]),
                "part": table.text("part"),
                "unit": table.names("unit", names["unit"], ""),
                "cost_per_h": table.numbers("cost_per_h"),
            }
        )
    return tables


def is_as_written(folder: Path) -> bool:
    """Whether this is a case of ours, with every digit that we gave it."""
    details = _details(folder)
    return isinstance(details.get("files"), dict) and not changed_files(folder, details)


def stored_settings(folder: Path) -> dict[str, Any]:
    """The system fields that the case had set, by key."""
    return dict(_details(folder).get("set", {}))


def stored_criteria(folder: Path) -> list[str]:
    """Those of its audit, without a replay's."""
    return [name for name in _details(folder).get("criteria", ()) if name not in REPLAY_CRITERIA]


def stored_replays(folder: Path) -> list[str]:
    return list(_details(folder).get("simulation", ()))


def _details(folder: Path) -> dict[str, Any]:
    return read_json(folder / "case.json") if (folder / "case.json").is_file() else {}


def _read(path: Path, columns: tuple[str, ...], warn: Callable[[str], None]) -> Table:
    """Most columns may be absent, so a misspelt one would read as zeros and change the verdict."""
    table = read_table(path, columns)
    if spare := drop_spare(table, columns):
        warn(f"{path}: skipped {spare}: a schedule has no such column.")
    return _tidied(table)


def _tidied(table: Table) -> Table:
    nodes = {cell.lower() for cell in table.cells("node")} if "parent" in table else set()
    for column in table.headers.keys() - {"node", "unit"}:
        table.empty_out(column, _NOT_GIVEN - nodes)
    table.set_apart([*_KEYS, "time"])
    return table


def _is_dated(nodes: Table) -> bool:
    return "time" in nodes and not numbered_hours(
        nodes.cells("time"), UNDATED_START, evenly_spaced=False
    )


def _times(nodes: Table, system: System, start: datetime) -> list[datetime]:
    """On the tree's clock. Numbered hours begin with the tree."""
    return read_times(nodes, system, start)[0] or []


def _read_network(path: Path, columns: tuple[str, ...]) -> Table:
    """A plugin may record columns of its own here, but none that resembles an absent one."""
    table = read_table(path, columns)
    absent = [column for column in columns if column not in table]
    own = [key for key in table.headers if not get_close_matches(key, absent, cutoff=0.85)]
    table.check_columns((), [*columns, *own])
    return _tidied(table)


def _behind_totals(system: System) -> dict[str, Any]:
    """By column of nodes.csv, the system's data that it follows from."""
    limits, machines = system.frequency, [(u.inertia_s, u.base_mva) for u in system.units]
    return {
        "loss_mw": limits and (limits.loss_mw, [item.name for item in system.credible_losses]),
        "inertia_mws_per_hz": limits and (limits.nominal_hz, machines, system.farm_inertias()),
        "damping_mw_per_hz": limits
        and (limits.load_damping_per_hz, [farm.recovery_gamma for farm in system.farms]),
    }


def _forecast_tree(nodes: Table, system: System) -> Tree:
    order, shape = read_shape(nodes, system, None)
    plain = [re.sub(r"^(\d+)[.,]0+$", r"\1", node.name) for node in shape]
    if len(set(plain)) == len(plain):
        shape = [replace(node, name=name) for node, name in zip(shape, plain, strict=True)]
    tree = Tree(
        tuple(with_forecast(nodes, r, system, n) for r, n in zip(order, shape, strict=True))
    )
    if any(len(children) > 1 for children in tree.children):
        raise InputError(
            f"{nodes.path}: the schedule branches, so the audit needs the tree.csv that gives each "
            "branch's load and wind. Put it in the same folder"
        )
    return tree


def _frame(table: Table, columns: tuple[str, ...], names: Names) -> pd.DataFrame:
    """Without `time`."""

    def read(column: str) -> Any:
        if column in _KEYS:
            return table.names(column, names[column], "" if column == "parent" else None)
        if column == "kind":
            return table.text(column, "")
        if column == "on":
            return table.switches(column, math.nan)
        return table.numbers(column, math.nan, share=column in _SHARES)

    return pd.DataFrame({c: read(c) for c in columns if c in table and c != "time"})
