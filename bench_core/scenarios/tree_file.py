"""A scenario tree as a table with a row per node."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ..base.errors import InputError, unknown_name
from ..files.table import Table, read_table
from ..system.description import System
from ..system.profiles import LOAD, SPINNING_RESERVE
from .tree import MAX_NODES, Tree, TreeNode, default_start, default_step_h, profile_node

_REQUIRED = ("node", "parent", "probability")
_OPTIONAL = ("time", "duration_h", LOAD, SPINNING_RESERVE, "outages")
_PROBABILITY_TOLERANCE = 1e-6
_ROUNDED_H = 0.005
_OUTAGE_SEPARATOR = "|"


def tree_table(tree: Tree) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "node": node.name,
            "parent": "" if node.parent is None else tree.nodes[node.parent].name,
            "probability": node.probability,
            "time": node.time,
            "duration_h": node.duration_h,
            LOAD: node.load_mw,
            SPINNING_RESERVE: node.spinning_reserve_mw,
            "outages": _OUTAGE_SEPARATOR.join(sorted(node.outages)),
            **{f"availability_{farm}": value for farm, value in node.availability.items()},
            **{f"minimum_{farm}": value for farm, value in node.minimum.items()},
        }
        for node in tree.nodes
    )


def read_tree(path: Path, system: System, start: datetime | None = None) -> Tree:
    """What the file leaves out comes from the system's forecast at the node's time."""
    per_farm = [f"{what}_{f.name}" for what in ("availability", "minimum") for f in system.farms]
    table = read_table(path, [*_REQUIRED, *_OPTIONAL, *per_farm])
    table.check_columns(_REQUIRED, [*_OPTIONAL, *per_farm])
    order, shape = read_shape(table, system, start)
    given = {
        LOAD: table.numbers(LOAD, math.nan),
        SPINNING_RESERVE: _within(table, SPINNING_RESERVE, math.inf),
        **{column: _within(table, column, 1.0) for column in per_farm},
    }
    outages = _read_outages(table, system)
    nodes = []
    for row, node in zip(order, shape, strict=True):
        own = {c: float(values[row]) for c, values in given.items() if not np.isnan(values[row])}
        if not own.keys() >= {LOAD, *(f"availability_{farm.name}" for farm in system.farms)}:
            node = with_forecast(table, row, system, node)
        availability, minimum = dict(node.availability), dict(node.minimum)
        for name in (farm.name for farm in system.farms):
            availability[name] = own.get(f"availability_{name}", availability.get(name, 0.0))
            if f"minimum_{name}" in own or name in minimum:
                least = own.get(f"minimum_{name}", min(minimum.get(name, 0.0), availability[name]))
                if least > availability[name]:
                    raise table.error(row, f"minimum_{name}", "it is above the availability")
                minimum[name] = least
        nodes.append(
            replace(
                node,
                load_mw=own.get(LOAD, node.load_mw),
                spinning_reserve_mw=own.get(SPINNING_RESERVE, node.spinning_reserve_mw),
                availability=availability,
                minimum=minimum,
                outages=outages[row],
            )
        )
    return Tree(tuple(nodes))


def with_forecast(table: Table, row: int, system: System, node: TreeNode) -> TreeNode:
    try:
        forecast = profile_node(system, node.name, node.parent, node.time, node.duration_h)
    except InputError as error:
        raise InputError(f"{table.place(row)}: {error}") from None
    return replace(forecast, probability=node.probability)


def read_shape(
    table: Table, system: System, start: datetime | None
) -> tuple[list[int], list[TreeNode]]:
    """The table's rows with parents first, and for each a node that has no load or wind yet."""
    if not 0 < len(table) <= MAX_NODES:
        raise InputError(f"{table.path}: a tree has 1 to {MAX_NODES:,} nodes, not {len(table):,}")
    names, (order, parents) = table.text("node"), _order_rows(table)
    probabilities = table.numbers("probability", share=True)
    times, start = read_times(table, system, start)
    durations = table.numbers("duration_h", math.nan)
    usual_h = default_step_h(system)
    if times is not None:
        # Five minutes are written as 0.083 h, and the times say which is meant.
        whole_h = np.round(durations * 60) / 60
        is_rounded = (np.abs(durations - whole_h) < _ROUNDED_H) & (whole_h > 0)
        exact_h = {
            (times[r] - times[p]) / timedelta(hours=1)
            for r, p in enumerate(parents)
            if p is not None
        }
        durations = np.where(is_rounded & np.isin(whole_h, list(exact_h)), whole_h, durations)
        for row, parent in enumerate(parents):
            if parent is not None and "duration_h" not in table:
                durations[parent] = (times[row] - times[parent]) / timedelta(hours=1)
                if durations[parent] <= 0:
                    raise table.error(row, "time", "it is not after its parent's")
        if start is not None and start != times[order[0]]:
            raise table.error(order[0], "time", f"it differs from the start asked for, {start}")

    nodes: list[TreeNode] = []
    position = {row: place for place, row in enumerate(order)}
    for row in order:
        parent_row = parents[row]
        parent = None if parent_row is None else position[parent_row]
        if parent is None:
            time, step_h = times[row] if times else start or default_start(system), usual_h
        else:
            time = nodes[parent].time + timedelta(hours=nodes[parent].duration_h)
            step_h = nodes[parent].duration_h
        if times is not None and abs(times[row] - time) > timedelta(seconds=1):
            raise table.error(row, "time", f"its parent ends at {time}, which leaves a gap in time")
        step_h = step_h if np.isnan(durations[row]) else float(durations[row])
        if not 0 < step_h <= 24 * 366:
            raise table.error(row, "duration_h", f"it must be above 0 and at most a year: {step_h}")
        if not 0 < probabilities[row] <= 1 + _PROBABILITY_TOLERANCE:
            raise table.error(row, "probability", "it must be above 0 and at most 1")
        nodes.append(TreeNode(names[row], parent, time, step_h, float(probabilities[row]), 0.0))
    _check_probabilities(table, order, Tree(tuple(nodes)))
    return order, nodes


def read_times(
    table: Table, system: System, start: datetime | None
) -> tuple[list[datetime] | None, datetime | None]:
    """The table's times and `start`, on the profiles' clock, or else on the table's own."""
    if "time" not in table:
        return None, start and system.on_clock(start)
    times = table.times("time", first_hour=start or default_start(system))
    zone = (system.profiles.zone if system.profiles else None) or times[0].tzinfo

    def on_clock(time: datetime) -> datetime:
        if zone and time.tzinfo:
            return time.astimezone(zone).replace(tzinfo=None)
        return system.on_clock(time)

    return list(map(on_clock, times)), start and on_clock(start)


def _order_rows(table: Table) -> tuple[list[int], list[int | None]]:
    """The rows with parents before children, and each row's parent row."""
    names, row_of = table.text("node"), dict[str, int]()
    for row, name in enumerate(names):
        if row_of.setdefault(name, row) != row:
            raise table.error(row, "node", f"{name!r} is also in row {table.rows[row_of[name]]}")
    parents: list[int | None] = []
    children: dict[int | None, list[int]] = defaultdict(list)
    for row, name in enumerate(table.names("parent", row_of, "")):
        if name and name not in row_of:
            raise table.error(row, "parent", unknown_name("node", name, row_of))
        parents.append(row_of[name] if name else None)
        children[parents[-1]].append(row)
    if len(children[None]) > 1:
        raise table.error(children[None][1], "parent", "it is empty, but a tree has one root")
    order = list(children[None])
    for row in order:
        order += children[row]
    if len(order) < len(names):
        row = min(set(range(len(names))) - set(order))
        raise table.error(row, "parent", f"the ancestors of {names[row]!r} form a cycle")
    in_order = all(parent is None or parent < row for row, parent in enumerate(parents))
    return sorted(order) if in_order else order, parents


def _check_probabilities(table: Table, order: list[int], tree: Tree) -> None:
    if abs(tree.nodes[0].probability - 1) > _PROBABILITY_TOLERANCE:
        raise table.error(order[0], "probability", "the root's must be 1")
    ends = [node.time + timedelta(hours=node.duration_h) for node in tree.nodes]
    horizon_end = max(ends)
    for row, node, children, end in zip(order, tree.nodes, tree.children, ends, strict=True):
        total = sum(tree.nodes[child].probability for child in children)
        if children and abs(total - node.probability) > _PROBABILITY_TOLERANCE:
            cause = (
                f"the children of {node.name!r} sum to {total:.9g}, not to its own "
                f"{node.probability:.9g}. Probabilities are from the root, and sum to 1 at any time"
            )
            raise table.error(row, "probability", cause)
        if not children and horizon_end - end > timedelta(seconds=1):
            cause = f"its branch ends at {end} and others at {horizon_end}, a gap in time"
            raise table.error(row, "node", cause)


def _within(table: Table, column: str, most: float) -> np.ndarray:
    values = table.numbers(column, math.nan, share=most == 1)
    for row in np.flatnonzero((values < 0) | (values > most)).tolist():
        limits = "at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise table.error(row, column, f"it must be {limits}, not {values[row]:g}")
    return values


def _read_outages(table: Table, system: System) -> list[frozenset[str]]:
    units, outages = {unit.name for unit in system.units}, []
    for row, cell in enumerate(table.text("outages", "")):
        names = [cell] if cell in units else [n.strip() for n in cell.split(_OUTAGE_SEPARATOR)]
        for name in filter(None, names):
            if name not in units:
                cause = unknown_name("unit", name, units)
                raise table.error(row, "outages", f"{cause} Put {_OUTAGE_SEPARATOR} between names.")
        outages.append(frozenset(filter(None, names)))
    return outages
