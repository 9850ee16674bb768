"""Reading a solution out of the model as plain numbers."""

from collections import defaultdict
from math import floor, log10, nan
from typing import Any

import pandas as pd

from ..base.schedule import NODE_COLUMNS, UNIT_COLUMNS, Schedule
from ..program.matrices import Floats
from ..system.contingencies import common_loss
from ..validation.usability import inertia_obstacle
from .build import Model
from .nodes.node import Node
from .nodes.point import Point
from .nodes.recording import KEYS, Function

# Enough to drop an interior-point solver's dust, and far below any limit's tolerance.
_DECIMALS = 10
_SOC_DECIMALS = 15  # The store may be far larger than all that moves.
_FILES = {"nodes": "node_variables", "units": "unit_variables"}


def extract_schedule(model: Model, x: Floats) -> Schedule:
    point = Point(model.compiler, x.tolist().__getitem__)
    nodes = pd.DataFrame([_node_row(node, point) for node in model.nodes], columns=NODE_COLUMNS)
    units = pd.DataFrame(
        [row for node in model.nodes for row in _unit_rows(node, point)], columns=UNIT_COLUMNS
    )
    decimals = _DECIMALS - min(floor(log10(model.compiler.typical_mw)) + 1, 0)
    solved = nodes.columns[nodes.columns.get_loc("shed_mw") :]
    nodes[solved] = nodes[solved].round(decimals) + 0.0
    solved = units.columns[units.columns.get_loc("p_mw") :].drop("soc")
    units[solved] = units[solved].round(decimals) + 0.0
    units["soc"] = units["soc"].round(_SOC_DECIMALS)
    recorded: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for node in model.nodes:
        at = {"node": node._data.name}
        for table, rows in node._recording.rows.items():
            for label, columns in rows.items():
                values = {name: _evaluate(one, point, decimals) for name, one in columns.items()}
                whose = {key: label} if (key := KEYS[table]) else {}
                recorded[_FILES.get(table, table)].append(at | whose | values)
        for (part, unit), cost in node._recording.costs.items():
            recorded["added_costs"].append(
                at | {"part": part, "unit": unit, "cost_per_h": point.value(cost)}
            )
    tables = {name: pd.DataFrame(rows) for name, rows in recorded.items()}
    return Schedule(nodes, units, model.problem.program.objective(x), **tables)


def _evaluate(column: Any, point: Point, decimals: int) -> float:
    if isinstance(column, int):
        return int(column)
    value = column(point) if isinstance(column, Function) else point.value(column)
    return round(value, decimals) + 0.0


def _node_row(node: Node, point: Point) -> dict[str, Any]:
    data = node._data
    row = {
        "node": data.name,
        "parent": "" if data.parent is None else node._compiler.tree.nodes[data.parent].name,
        "time": data.time,
        "duration_h": data.duration_h,
        "probability": data.probability,
        "load_mw": data.load_mw,
        "shed_mw": point.value(node.shed),
    }
    if node.system.frequency is not None:
        # By the system's physics, whatever the formulation took the recovery to be.
        recovered = sum(
            farm.recovery_gamma * point.value(node.virtual_inertia.get(farm.name, 0.0)) ** 2
            for farm in node.system.farms
        )
        row |= {
            "inertia_mws_per_hz": nan
            if inertia_obstacle(node.system)
            else point.value(node.inertia),
            "damping_mw_per_hz": point.value(node.damping) - recovered,
            "pfr_mw": point.value(node.pfr),
            "loss_mw": _loss_mw(node, point),
            "nonessential_shed_mw": point.value(node.nonessential_shed),
        }
    return row


def _loss_mw(node: Node, point: Point) -> float:
    """The common loss, or where there is none the largest trip."""
    if common_loss(node.system):
        return point.value(node.loss)
    return max(0.0, *(point.value(node.p[item.name]) for item in node.system.credible_losses))


def _unit_rows(node: Node, point: Point) -> list[dict[str, Any]]:
    def row(name: str, kind: str, **own: Any) -> dict[str, Any]:
        return {
            "node": node._data.name,
            "unit": name,
            "kind": kind,
            "on": 1,
            "p_mw": point.value(node.p[name]),
            "q_mvar": point.value(node.q[name]) if name in node.q else nan,
            "pfr_mw": point.value(node.unit_pfr.get(name, 0.0)),
            "spinning_mw": point.value(node._spinning.get(name, 0.0)),
            "inertia_mws_per_hz": point.value(node.virtual_inertia.get(name, 0.0)),
            "damping_mw_per_hz": point.value(node.virtual_damping.get(name, 0.0)),
        } | own

    system, rows = node.system, []
    for unit in system.units:
        on = round(point.value(node.on[unit.name]))
        inertia = nan
        if system.frequency is not None and (unit.inertia_s is not None or not unit.base_mva):
            inertia = on * (unit.inertia_s or 0.0) * unit.base_mva / system.frequency.nominal_hz
        rows.append(row(unit.name, "machine", on=on, inertia_mws_per_hz=inertia))
    of_machines = system.farm_inertias()
    for farm in system.farms:
        rows.append(row(farm.name, "farm", gfm_share=point.value(node.gfm_share[farm.name])))
        rows[-1]["inertia_mws_per_hz"] += of_machines.get(farm.name, 0.0)
    rows += [row(b.name, "battery", soc=point.value(node.soc[b.name])) for b in system.batteries]
    return rows + [row(connection.name, "import") for connection in system.imports]
