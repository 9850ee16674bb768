"""Small trees and schedules written out by hand, and ways to tamper with them."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from bench_core.audit.apply import audit_schedule
from bench_core.audit.builtin import CRITERIA
from bench_core.base.schedule import NODE_COLUMNS, UNIT_COLUMNS, Schedule
from bench_core.scenarios.tree import Tree, TreeNode

START = datetime(2020, 6, 19)


def make_tree(parents, load_mw=100.0, duration_h=1.0, **fields):
    """Nodes n0, n1, ... `parents` lists positions, or is the length of a chain.

    Every other argument is one value for all nodes, or a list. Siblings are equally likely.
    """
    if isinstance(parents, int):
        parents = [None, *range(parents - 1)]
    fields |= {"load_mw": load_mw, "duration_h": duration_h}
    nodes = []
    for index, parent in enumerate(parents):
        time, probability = START, 1.0
        if parent is not None:
            time = nodes[parent].time + timedelta(hours=nodes[parent].duration_h)
            probability = nodes[parent].probability / parents.count(parent)
        own = {key: v[index] if isinstance(v, list) else v for key, v in fields.items()}
        nodes.append(TreeNode(f"n{index}", parent, time, probability=probability, **own))
    return Tree(tuple(nodes))


def make_schedule(system, tree, shed_mw=0.0, cost=None, **columns):
    """Each column of units.csv is given as {unit: one value, or a list by node}.

    A machine is on where it has output, and a farm has the least share that it can.
    """
    count = len(tree.nodes)
    names = [node.name for node in tree.nodes]
    nodes = {
        "node": names,
        "parent": ["" if node.parent is None else names[node.parent] for node in tree.nodes],
        "shed_mw": np.full(count, shed_mw, dtype=float),
    }
    for field in ("time", "duration_h", "probability", "load_mw"):
        nodes[field] = [getattr(node, field) for node in tree.nodes]
    rows = []
    for item in (*system.units, *system.farms):
        given = {
            column: np.full(count, by_unit[item.name], dtype=float)
            for column, by_unit in columns.items()
            if item.name in by_unit
        }
        row = {"node": names, "unit": item.name, "p_mw": 0.0, "pfr_mw": 0.0, "spinning_mw": 0.0}
        if hasattr(item, "control"):
            share = float(item.control == "gfm")
            row |= {"kind": "farm", "on": 1.0, "gfm_share": share, "inertia_mws_per_hz": 0.0}
        else:
            row |= {"kind": "machine", "on": 1.0 * (given.get("p_mw", 0.0) != 0)}
        rows.append(pd.DataFrame(row | given))
    units = pd.concat(rows, ignore_index=True).reindex(columns=UNIT_COLUMNS)
    return Schedule(pd.DataFrame(nodes).reindex(columns=NODE_COLUMNS), units, cost)


def tampered(schedule, node, unit=None, **values):
    """A copy with cells replaced: in units.csv if a unit is named, and else in nodes.csv."""
    table = (schedule.nodes if unit is None else schedule.units).copy()
    rows = table["node"] == node
    if unit is not None:
        rows &= table["unit"] == unit
    assert rows.sum() == 1
    for column, value in values.items():
        table[column] = table[column].astype(object if isinstance(value, str) else float)
        table.loc[rows, column] = value
    return replace(schedule, **{"nodes" if unit is None else "units": table})


def audit(system, tree, schedule):
    return audit_schedule(system, tree, schedule, CRITERIA)


def rows_of(criterion, system, tree, schedule):
    """One criterion's rows of audit.csv, by node."""
    table = audit(system, tree, schedule).table
    return table[table["criterion"] == criterion].set_index("node")


def faults(system, tree, schedule, criterion="schedule"):
    """The detail of each node that violates the criterion."""
    result = audit(system, tree, schedule)
    assert criterion not in result.not_assessed
    rows = result.violations[result.violations["criterion"] == criterion]
    return dict(zip(rows["node"], rows["detail"], strict=True))
