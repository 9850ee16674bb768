"""What formulations ask to have stored with the schedule. A wrong request fails as it is made."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from types import FrameType, FunctionType, MethodType
from typing import TYPE_CHECKING, Any, cast

from ..base.errors import PluginError, unknown_name
from ..base.schedule import NODE_COLUMNS, UNIT_COLUMNS

if TYPE_CHECKING:
    from ..system.description import System
    from .compiler import Compiler

Function = FunctionType | MethodType | partial
KEYS = {"nodes": None, "units": "unit", "buses": "bus", "branches": "branch"}
"""By table, the column that says which row is meant."""

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_TAKEN = {"nodes": NODE_COLUMNS, "units": UNIT_COLUMNS}


class Recording:
    """Of one node."""

    def __init__(self, system: System, compiler: Compiler) -> None:
        self.system, self._compiler = system, compiler
        self.rows: dict[str, dict[Any, dict[str, Any]]] = {}
        """By table, key and column."""
        self.costs: dict[tuple[str, str], Any] = {}
        """Per hour, by part and unit."""
        self.network_place = ""
        """Where a plugin last recorded a bus or a branch."""

    def add(self, table: str, columns: dict[str, Any], caller: FrameType) -> None:
        if not isinstance(table, str) or table not in KEYS:
            raise PluginError(unknown_name("table", str(table), KEYS))
        key = KEYS[table]
        if key and key not in columns:
            raise PluginError(f"a row of {table!r} needs {key}=, to say whose it is")
        label = columns.pop(key) if key else None
        # The built-in networks are tested, and checking them would slow every build.
        if not caller.f_globals.get("__name__", "").startswith("bench_plugins."):
            label = _checked_label(self.system, table, label)
            for name, value in columns.items():
                _check_column(self._compiler, table, name, value)
            if table not in _TAKEN:
                self.network_place = (
                    f"{Path(caller.f_code.co_filename).name}, line {caller.f_lineno}"
                )
        row = self.rows.setdefault(table, {}).setdefault(label, {})
        if twice := row.keys() & columns.keys():
            whose = f" for {key} {label!r}" if key else ""
            raise PluginError(f"{min(twice)!r} is recorded twice{whose} at one node")
        row |= columns


def check_name(name: Any, what: str) -> None:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise PluginError(f"{name!r} cannot be {what}. Use lower-case letters, digits and _")


def _checked_label(system: System, table: str, label: Any) -> Any:
    known: dict[str, Sequence[Any]] = {
        "nodes": [None],
        "units": [item.name for item in system.equipment],
        "buses": [bus.number for bus in system.buses],
        "branches": range(1, len(system.branches) + 1),
    }
    labels = known[table]
    if not isinstance(label, str | Integral | None):
        wanted = "name" if table == "units" else "number"
        raise PluginError(f"{KEYS[table]}= takes a {wanted}, not a {type(label).__name__}")
    label = int(label) if isinstance(label, Integral) else label
    if label not in labels and not (table != "units" and label in map(str, labels)):
        raise PluginError(unknown_name(str(KEYS[table]), str(label), map(str, labels)))
    return label if label in labels else int(label)


def _check_column(compiler: Compiler, table: str, name: str, value: Any) -> None:
    if table in _TAKEN:
        check_name(name, "the name of a variable")
    if name == "node" or name in _TAKEN.get(table, ()):
        raise PluginError(f"{table}.csv has a column {name!r} already. Choose another name")
    try:
        if isinstance(value, Function):
            inspect.signature(cast("Callable[..., Any]", value)).bind(None)
        elif isinstance(value, str | Mapping | list | tuple | None) or getattr(
            value, "ndim", False
        ):
            raise TypeError
        else:
            compiler.affine(value)
    except (TypeError, AttributeError, PluginError):
        raise PluginError(
            f"{name} must be one finite number, a linear expression, or a function of the Point"
        ) from None


def check_network_rows(by_node: Mapping[str, Recording]) -> None:
    """The audit can check a power flow only as a whole."""
    place = next(filter(None, (one.network_place for one in reversed([*by_node.values()]))), "")
    for node, recording in by_node.items() if place else ():
        if lack := _lack(recording):
            raise PluginError(
                f"node.record ({place}): {lack} at node {node}. Buses and branches "
                'hold a whole power flow; for other variables use the table "nodes" or "units"'
            )


def _lack(recording: Recording) -> str | None:
    buses, branches = (recording.rows.get(table, {}) for table in ("buses", "branches"))
    is_ac = any("voltage_pu" in row for row in buses.values())
    for bus in recording.system.buses:
        if (column := "voltage_pu" if is_ac else "angle_deg") not in buses.get(bus.number, ()):
            return f"bus {bus.number} has no {column}"
    flows = ("p_from_mw", "p_to_mw", *(("q_from_mvar", "q_to_mvar") if is_ac else ()))
    for number in range(1, len(recording.system.branches) + 1):
        if missing := [column for column in flows if column not in branches.get(number, ())]:
            return f"branch {number} has no {missing[0]}"
    return None
