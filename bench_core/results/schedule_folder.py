"""Reading a schedule that is to be audited: one of ours, or anyone's in the same two tables."""

import math
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.schedule import (
    BRANCH_COLUMNS,
    BUS_COLUMNS,
    COST_COLUMNS,
    NODE_COLUMNS,
    UNIT_COLUMNS,
    Schedule,
)
from ..files.table import Table, read_table
from ..scenarios.tree import Tree
from ..scenarios.tree_file import read_shape, read_tree, with_forecast
from ..simulation.kinds import KINDS
from ..system.description import System
from ..system.overrides import apply_overrides, known_settings
from .reading import read_json

_TEXT_COLUMNS = ("node", "parent", "unit", "kind", "bus", "branch")


def read_schedule_folder(
    folder: Path, system: System, overrides: Mapping[str, Any]
) -> tuple[System, Tree, Schedule, list[dict[str, Any]]]:
    """The system as the case had it set, its tree, the schedule, and any rolling parts."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    for name in ("nodes.csv", "units.csv"):
        if not (folder / name).is_file():
            hint = ". Name one folder under cases/" if (folder / "cases").is_dir() else ""
            raise InputError(f"{folder} holds no schedule: it has no {name}{hint}")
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

    nodes = _read(folder / "nodes.csv", NODE_COLUMNS)
    units = _read(folder / "units.csv", UNIT_COLUMNS)
    if (folder / "tree.csv").is_file():
        tree = read_tree(folder / "tree.csv", system)
    else:
        tree = _forecast_tree(nodes, system)
    cost = details.get("row", {}).get("cost")
    network = {
        name: _frame(_read_network(folder / f"{name}.csv", columns), columns)
        for name, columns in (("buses", BUS_COLUMNS), ("branches", BRANCH_COLUMNS))
        if (folder / f"{name}.csv").is_file()
    }
    # Under --set the user asks what other physics would do, so totals that it moves cannot agree.
    now, then = _behind_totals(system), _behind_totals(as_made)
    moved = [column for column in now if now[column] != then[column]]
    by_node, by_unit = _frame(nodes, NODE_COLUMNS), _frame(units, UNIT_COLUMNS)
    if "inertia_mws_per_hz" in moved and {"inertia_mws_per_hz", "unit"} <= set(by_unit):
        is_machine = by_unit["unit"].isin([unit.name for unit in system.units])
        by_unit.loc[is_machine, "inertia_mws_per_hz"] = math.nan
        # What is left of a synchronous farm's figure is what its controls gave.
        for name, stored in as_made.farm_inertias().items():
            own = by_unit.loc[by_unit["unit"] == name, "inertia_mws_per_hz"]
            beyond = own - own.clip(0.0, stored)
            by_unit.loc[own.index, own.name] = beyond + system.farm_inertias().get(name, 0.0)
    schedule = Schedule(
        by_node.drop(columns=moved, errors="ignore"), by_unit, cost, **network, **_recorded(folder)
    )
    return system, tree, schedule, (details.get("rolling") or {}).get("parts", [])


def _recorded(folder: Path) -> dict[str, pd.DataFrame]:
    """What formulations stored beside the schedule."""
    tables = {}
    for name, keys in (("node_variables", ("node",)), ("unit_variables", ("node", "unit"))):
        if (path := folder / f"{name}.csv").is_file():
            table = read_table(path, keys)
            own = {key: table.numbers(key, math.nan) for key in table.headers if key not in keys}
            tables[name] = pd.DataFrame({key: table.text(key) for key in keys} | own)
    if (path := folder / "added_costs.csv").is_file():
        table = read_table(path, COST_COLUMNS)
        table.check_columns(("node", "part", "cost_per_h"), ("unit",))
        tables["added_costs"] = pd.DataFrame(
            {key: table.text(key) for key in ("node", "part")}
        ).assign(unit=table.text("unit", ""), cost_per_h=table.numbers("cost_per_h"))
    return tables


def stored_settings(folder: Path) -> dict[str, Any]:
    """The system fields that the case had set, by key."""
    return dict(_details(folder).get("set", {}))


def stored_criteria(folder: Path) -> list[str]:
    """Those of its audit, without a replay's."""
    replayed = {name for kind in KINDS.values() for name in kind.criteria}
    return [name for name in _details(folder).get("criteria", ()) if name not in replayed]


def stored_replays(folder: Path) -> list[str]:
    return list(_details(folder).get("simulation", ()))


def _details(folder: Path) -> dict[str, Any]:
    return read_json(folder / "case.json") if (folder / "case.json").is_file() else {}


def _read(path: Path, columns: tuple[str, ...]) -> Table:
    """Most columns may be absent, so a misspelt one would read as zeros and change the verdict."""
    table = read_table(path, columns)
    table.check_columns((), columns)
    return table


def _read_network(path: Path, columns: tuple[str, ...]) -> Table:
    """A plugin may record columns of its own here, but none that resembles an absent one."""
    table = read_table(path, columns)
    absent = [column for column in columns if column not in table]
    own = [key for key in table.headers if not get_close_matches(key, absent, cutoff=0.85)]
    table.check_columns((), [*columns, *own])
    return table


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
    tree = Tree(
        tuple(with_forecast(nodes, r, system, n) for r, n in zip(order, shape, strict=True))
    )
    if any(len(children) > 1 for children in tree.children):
        raise InputError(
            f"{nodes.path}: the schedule branches, so the audit needs the tree.csv that gives each "
            "branch's load and wind. Put it in the same folder"
        )
    return tree


def _frame(table: Table, columns: tuple[str, ...]) -> pd.DataFrame:
    def read(column: str) -> Any:
        if column == "time":
            return table.times(column)
        if column == "on" and {"true", "false"} & set(map(str.lower, table.cells(column))):
            blank = [not cell for cell in table.cells(column)]
            return np.where(blank, math.nan, table.booleans(column, True))
        if column not in _TEXT_COLUMNS:
            return table.numbers(column, math.nan)
        if column != "parent":
            return table.text(column)
        names = set(table.text("node"))
        return [n if n in names else n.removesuffix(".0") for n in table.text(column, "")]

    return pd.DataFrame({column: read(column) for column in columns if column in table})
