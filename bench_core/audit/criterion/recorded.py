"""The variables and costs that formulations stored with a schedule, as arrays."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...base.errors import InputError, unknown_name
from ...base.schedule import COST_COLUMNS
from ...physics.arrays import Floats, Positions


class NotRecorded(LookupError):
    """A criterion asked for a variable that the schedule lacks, so it is not assessed."""


def filled(
    variables: Mapping[str, Floats], name: str, default: float | None, shape: tuple[int, ...]
) -> Floats:
    values = variables.get(name, np.full(shape, np.nan))
    if default is None and (lacking := np.isnan(values)).any():
        if name not in variables:
            raise NotRecorded(f"no formulation recorded {name!r}")
        where = "nodes" if lacking.ndim == 1 else "nodes or units"
        raise NotRecorded(f"{name!r} is not recorded for some {where}, and has no default")
    return np.where(np.isnan(values), default or 0.0, values)


def variables_of(
    file: str, table: pd.DataFrame | None, keys: Mapping[str, Sequence[str]]
) -> dict[str, Floats]:
    """By name, with an axis for each key. NaN where there is no row, or an empty cell."""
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


def costs_of(
    table: pd.DataFrame | None, nodes: Sequence[str], units: Sequence[str]
) -> dict[str, Floats]:
    """Per hour, by part: node by unit, with a last column for what is no unit's."""
    if table is None:
        return {}
    for column in set(COST_COLUMNS) - set(table.columns):
        raise InputError(f"added_costs.csv: there is no column {column!r}")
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
    if key not in table:
        raise InputError(f"{file}: there is no column {key!r}")
    positions = pd.Index(names).get_indexer(pd.Index(table[key].astype(str)))
    if (positions < 0).any():
        given = str(table[key].iloc[positions.argmin()])
        raise InputError(f"{file}: {unknown_name(key, given, filter(None, names))}")
    return positions
