"""What formulations ask to have stored with the schedule. A wrong request fails as it is made."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from types import FrameType, FunctionType, MethodType
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.errors import PluginError, unknown_name
from ...base.schedule import NODE_COLUMNS, UNIT_COLUMNS
from ...files.headers import NOTE_COLUMNS, PLAIN_NAME, PLAIN_NAME_RULE

if TYPE_CHECKING:
    from ...system.description import System
    from ..compiling.compiler import Compiler, Expression
    from .point import Point

Function = FunctionType | MethodType | partial
KEYS = {"nodes": None, "units": "unit", "buses": "bus", "branches": "branch"}
"""By table, the column that says which row is meant."""

_TAKEN = {"nodes": NODE_COLUMNS, "units": UNIT_COLUMNS}
_READ_AS_TEXT = {
    *("node", "parent", "time", "unit", "kind", "criterion", "detail", "event", "adjustment"),
    *("part", "service", "method", *NOTE_COLUMNS),
}
"""In any table of a stored case."""


class Recording:
    """The values and costs that formulations have recorded at one node."""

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
        self._check_is_building()
        key = KEYS[table]
        if key and key not in columns:
            raise PluginError(f"a row of {table!r} needs {key}=, to say whose it is")
        label = columns.pop(key) if key else None
        # The built-in networks are tested, and checking them would slow every build.
        if not caller.f_globals.get("__name__", "").startswith("bench_plugins."):
            label = _checked_label(self.system, table, label)
            place = f"{Path(caller.f_code.co_filename).name}, line {caller.f_lineno}"
            for name in columns:
                _check_column_name(table, name)
            columns = {name: self._column(name, x, place) for name, x in columns.items()}
            if table not in _TAKEN:
                self.network_place = place
        row = self.rows.setdefault(table, {}).setdefault(label, {})
        if twice := row.keys() & columns.keys():
            whose = f" for {key} {label!r}" if key else ""
            raise PluginError(f"{min(twice)!r} is recorded twice{whose} at one node")
        row |= columns

    def checked_cost(self, part: str, per_hour: Any, unit: str | None) -> Expression:
        self._check_is_building()
        check_name(part, "the name of a cost, which comes first")
        if unit is not None:
            _checked_label(self.system, "units", unit)
        if (cost := self._linear(per_hour)) is None:
            raise PluginError(
                "the cost must be one finite number or a linear expression. For a convex cost, "
                "give a variable that node.add or node.cone keeps above it"
            )
        low, high = self._compiler.bounds(cost)
        if low == -math.inf:
            raise PluginError("the cost needs a least value. Bound its variables")
        # Strategy `patterns` puts prices on the rows across nodes, and they can outweigh any cost.
        if high == math.inf and self._compiler.may_link:
            raise PluginError(
                "with `across_nodes`, the cost needs a greatest value. Bound its variables"
            )
        return cost

    def _check_is_building(self) -> None:
        if self._compiler.is_finished:
            raise PluginError("the model is built by now. Call it in `build`")

    def _column(self, name: str, value: Any, place: str) -> Any:
        if isinstance(value, Function):
            if _takes_one_argument(value):
                return partial(_number_from, value, f"node.record ({place}): {name}")
        elif (linear := self._linear(value)) is not None:
            return linear
        raise PluginError(
            f"{name} must be one finite number, a linear expression, or a function of the Point"
        )

    def _linear(self, value: Any) -> Any:
        """None unless it is a finite number or a linear expression."""
        value = _plain(value)
        if not (isinstance(value, Real) or hasattr(value, "is_potentially_variable")):
            return None
        if getattr(value, "is_logical_type", bool)():
            return None
        try:
            self._compiler.affine(value)
        except PluginError:
            return None
        return value


def check_name(name: Any, what: str) -> None:
    if not (isinstance(name, str) and PLAIN_NAME.fullmatch(name)):
        given = repr(name) if isinstance(name, str) else "anything but a text"
        raise PluginError(f"{given} cannot be {what}. Use {PLAIN_NAME_RULE}")


def _plain(value: Any) -> Any:
    """What `prepare` returned as a number comes back as an array with no axes."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


def _takes_one_argument(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    return True


def _number_from(function: Callable[[Point], Any], who: str, point: Point) -> float:
    """NaN leaves the cell empty."""
    try:
        value = _plain(function(point))
    except Exception as error:
        cause = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
        raise PluginError(f"{who}: its function failed: {cause}") from error
    if not isinstance(value, Real) or math.isinf(value):
        given = value if isinstance(value, Real | None) else f"a {type(value).__name__}"
        raise PluginError(
            f"{who}: its function must return a finite number, such as point.value(x), not {given}"
        )
    return float(value)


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


def _check_column_name(table: str, name: str) -> None:
    if table == "nodes" and name == "unit":
        raise PluginError('unit= goes with the table "units"')
    if name == "node" or name in _TAKEN.get(table, ()):
        raise PluginError(f"{table}.csv has a column {name!r} already. Choose another name")
    if table in _TAKEN:
        check_name(name, "the name of a variable")
        if name in _READ_AS_TEXT:
            raise PluginError(f"a column {name!r} would be read as text. Choose another name")


def check_network_rows(by_node: Mapping[str, Recording]) -> None:
    """The audit can check a power flow only as a whole."""
    place = next(filter(None, (one.network_place for one in reversed([*by_node.values()]))), "")
    for node, recording in by_node.items() if place else ():
        if missing := _missing_from_power_flow(recording):
            raise PluginError(
                f"node.record ({place}): {missing} at node {node}. Buses and branches "
                'hold a whole power flow; for other variables use the table "nodes" or "units"'
            )


def _missing_from_power_flow(recording: Recording) -> str | None:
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
