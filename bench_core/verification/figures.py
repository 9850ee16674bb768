"""Recomputing a case's figures from its system, its tree and its schedule."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from ..audit.apply import Audit
from ..audit.builtin import CRITERIA
from ..audit.criterion import TOLERANCE
from ..audit.lost_energy import lost_energy
from ..audit.tables import operation_of
from ..base.columns import COST_PREFIX, RATE_SUFFIX
from ..base.errors import InputError, listed
from ..base.later_names import gives_way
from ..base.schedule import Schedule
from ..base.steps import unfinished_criteria
from ..extensions.registry import Registry
from ..overrides.applying import apply_overrides, known_settings
from ..pricing.earnings import earnings
from ..results.folder.differences import CASE_FILE, Difference, agree, as_number, between, compared
from ..results.folder.manifest import system_details
from ..results.folder.reading import read_case_table
from ..results.folder.schedule_folder import read_schedule_folder
from ..runner.pipeline.guarded_audit import guarded_audit
from ..runner.rolling.stitching import audit_parts, part_schedules
from ..scenarios.tree import Tree
from ..scenarios.tree_file import read_tree, tree_table
from ..simulation.kinds import REPLAY_CRITERIA
from ..study.case import horizon_columns
from ..study.definition import Experiment
from ..study.horizon import make_horizon
from ..study.plugin_inputs import audit_plugins
from ..system.description import System
from .corrections import CORRECTED, was_corrected
from .stored_case import Finding, NotChecked, StoredCase

NUMERICS = 1e-6
"""By this, a figure may differ between machines. It is a hundredth of what the audit forgives."""
_RECOMPUTED = "recomputing gives"
_BUILT_IN = {criterion.name: criterion for criterion in CRITERIA}
_KEYS = {"audit": ["criterion", "node"], "events": ["node"], "responses": ["node", "unit"]}
_KEYS["earnings"] = ["method", "unit"]


def recomputed(case: StoredCase, base: System, registry: Registry) -> Iterator[Finding]:
    if not case.has_schedule:
        system = apply_overrides(base, known_settings(base, case.details["set"]))
        yield from _instance(case, system, read_tree(case.folder / "tree.csv", system))
        if (case.folder / "units.csv").exists() and case.row["status"] != "error":
            yield Difference(case.name, "cost", CASE_FILE, "has none, but there is a schedule")
        return
    system, tree, schedule, parts = read_schedule_folder(case.folder, base, {})
    yield from _instance(case, system, tree)
    yield from _parts(case, tree, parts)
    names = _criteria(case, registry)
    criteria = [registry.criteria[name] for name in names]
    audit = partial(audit_parts, system, tree, schedule, parts, criteria)
    found, unfinished = guarded_audit(audit) if audit_plugins(registry) else (audit(), {})
    yield from (NotChecked(f"the {step}, which {cause}") for step, cause in unfinished.items())
    yield from _cost(case, found, parts)
    yield from _audit(case, found, names)
    right = lost_energy(system, tree, schedule)
    yield from compared(case.name, CASE_FILE, case.row, _RECOMPUTED, right, None, NUMERICS)
    yield from _earnings(case, system, tree, schedule, parts)


def _instance(case: StoredCase, system: System, tree: Tree) -> Iterator[Finding]:
    right = {"system": system.name} | horizon_columns(tree)
    yield from compared(case.name, CASE_FILE, case.row, "its system and tree give", right)
    stored, known = (_flat(one) for one in (case.details["system"], system_details(system)))
    # A field that came with a later release is not stored.
    keys = [key for key in stored if key != "sources"]
    yield from compared(case.name, CASE_FILE, stored, "its system has", known, keys)

    if any(one.get("tree") for one in case.experiments):
        yield NotChecked("where the load and wind of a tree come from, as it was given by --tree")
    elif not any(_makes(one, system, tree) for one in case.experiments):
        cause = "is not the tree that its experiment makes from the system's profiles"
        yield Difference(case.name, "instance", "tree.csv", cause)


def _flat(details: Mapping[str, Any]) -> dict[str, Any]:
    tables = {name: table for name, table in details.items() if isinstance(table, dict)}
    flat = {f"{name}.{key}": x for name, table in tables.items() for key, x in table.items()}
    return flat | {name: value for name, value in details.items() if name not in tables}


def _makes(experiment: Mapping[str, Any], system: System, tree: Tree) -> bool:
    with suppress(InputError):
        asked = Experiment.model_validate(experiment)
        return is_same_tree(make_horizon(system, asked, tree.nodes[0].time)[0], tree)
    return False


def is_same_tree(one: Tree, other: Tree) -> bool:
    """Their last digits may differ between processors."""
    first, second = tree_table(one), tree_table(other)
    numbers = first.select_dtypes("number").columns
    return (
        first.shape == second.shape
        and first.drop(columns=numbers).equals(second.drop(columns=numbers))
        and np.allclose(first[numbers], second[numbers], rtol=1e-9, atol=1e-9)
    )


def _parts(case: StoredCase, tree: Tree, parts: Sequence[dict[str, Any]]) -> Iterator[Finding]:
    """A rolling schedule is audited part by part, so the parts must leave nothing out."""
    if (rolling := case.rolling) is None:
        return
    nodes = len(tree.nodes)
    steps = [min(rolling.part, nodes - first) for first in range(0, nodes, rolling.part)]
    if (stored := [part["steps"] for part in parts]) != steps:
        yield between(case.name, "rolling", CASE_FILE, f"parts of {stored}", "it takes", steps)
    if any(part["past"] for part in parts):
        if not rolling.warm_up:
            yield Difference(case.name, "rolling", CASE_FILE, "has a past, but there is no warm-up")
        yield NotChecked("the state in which each warm-up ended, since its steps are not stored")


def _criteria(case: StoredCase, registry: Registry) -> list[str]:
    """Ours, and those of the loaded plugins that the case had too."""
    owners, names = case.details.get("audit", {}).get("owners", {}), []
    for name, criterion in registry.criteria.items():
        is_ours = _BUILT_IN.get(name) is criterion
        was_replaced = gives_way("criterion", name) and owners.get(name, "stabench") != "stabench"
        if (not was_replaced) if is_ours else name in case.details["criteria"]:
            names.append(name)
    return [name for name in names if name not in unfinished_criteria(case.row, names)]


def _cost(case: StoredCase, found: Audit, parts: Sequence[dict[str, Any]]) -> Iterator[Finding]:
    """The solver's cost is near the schedule's, and the case says how near."""
    cost, error = as_number(case.row["cost"]), found.summary.get("schedule_cost_error", 0.0)
    stated = as_number(case.row.get("schedule_cost_error"))
    is_as_stated = math.isnan(stated) or abs(error - stated) <= NUMERICS
    is_whole = not parts or agree(cost, sum(part["cost"] for part in parts), 1e-9)
    if not (error <= TOLERANCE and is_as_stated and is_whole):
        yield between(case.name, "cost", CASE_FILE, cost, _RECOMPUTED, found.cost)
    if added := [key for key in found.summary if key.startswith(COST_PREFIX)]:
        yield NotChecked(f"the terms of {listed(added)}, which count as added_costs.csv has them")


def _audit(case: StoredCase, found: Audit, names: list[str]) -> Iterator[Finding]:
    row, stored = case.row, read_case_table(case.folder / "audit.csv")
    later = [n for n in names if case.is_of_earlier_release and _came_later(n, row)]
    for name in (name for name in later if found.summary[name + RATE_SUFFIX] > 0):
        yield NotChecked(f"{name}, which that release did not audit, and which is violated")
    # An earlier release had fewer figures, but no criterion goes without its rate.
    columns = [
        key
        for key in found.summary
        if not key.startswith(tuple(later)) and key != "schedule_cost_error"
        if key in row or key.endswith(RATE_SUFFIX) or not case.is_of_earlier_release
    ]
    columns += [key for key in row if key.startswith(COST_PREFIX) and key not in columns]
    for one in compared(case.name, CASE_FILE, row, _RECOMPUTED, found.summary, columns, NUMERICS):
        figures = (one.column, row.get(one.column), found.summary.get(one.column))
        yield CORRECTED if case.is_of_earlier_release and was_corrected(*figures) else one

    own = [name for name in names if name not in later]
    tables = (t.loc[t["criterion"].isin(own)].drop(columns="detail") for t in (stored, found.table))
    yield from _table(case, "audit", *tables)
    for name in ("events", "responses"):
        if (path := case.folder / f"{name}.csv").exists() and "nadir" in own:
            right = found.event_tables.get(name, pd.DataFrame(columns=_KEYS[name]))
            yield from _table(case, name, read_case_table(path), right)

    others = [name for name in stored["criterion"].unique() if name not in names]
    if replayed := [n for n in others if n in REPLAY_CRITERIA and case.details.get("simulation")]:
        yield NotChecked(f"the simulators' margins of {listed(replayed)}")
    if of_plugins := [name for name in others if name not in replayed]:
        yield NotChecked(f"the margins of {listed(of_plugins)}, for want of their --plugin")


def _came_later(criterion: str, row: Mapping[str, Any]) -> bool:
    return gives_way("criterion", criterion) and criterion + RATE_SUFFIX not in row


def _earnings(
    case: StoredCase, system: System, tree: Tree, schedule: Schedule, parts: Any
) -> Iterator[Finding]:
    if (prices := case.folder / "prices.csv").exists():
        yield NotChecked("prices, which need a solver")
    if (path := case.folder / "earnings.csv").exists():
        operations = starmap(operation_of, part_schedules(system, tree, schedule, parts))
        right = earnings(operations, read_case_table(prices))
        yield from _table(case, "earnings", read_case_table(path), right)


def _table(
    case: StoredCase, name: str, stored: pd.DataFrame, right: pd.DataFrame
) -> Iterator[Difference]:
    """The first wrong row of each column of numbers; in audit.csv, of each criterion's."""
    keys, file = _KEYS[name], f"{name}.csv"
    stored, right = (
        table.astype(dict.fromkeys(keys, str)).set_index(keys) for table in (stored, right)
    )
    if stored.index.has_duplicates or len(stored.index.symmetric_difference(right.index)):
        yield between(
            case.name, "", file, f"{len(stored)} rows", _RECOMPUTED, f"{len(right)} others"
        )
        return
    stored = stored.loc[right.index]
    for column in right.select_dtypes("number").columns.intersection(stored.columns):
        found, wanted = stored[column].to_numpy(float), right[column].to_numpy(float)
        # Sums of money cancel, so their errors go by the largest.
        scale = np.nanmax(np.abs(wanted), initial=1.0) if name == "earnings" else 1.0
        wrong = ~np.isclose(found, wanted, NUMERICS, NUMERICS * scale, equal_nan=True)
        first: dict[str, Difference] = {}
        for place in np.flatnonzero(wrong).tolist():
            key = np.atleast_1d(right.index[place]).tolist()
            label = f"{key[0]} {column}" if name == "audit" else column
            is_measured = name == "audit" and column != "limit" and case.is_of_earlier_release
            if is_measured and was_corrected(key[0], found[place], wanted[place]):
                continue
            where = f"{file}, at {keys[-1]} {key[-1]},"
            wrong_cell = between(case.name, label, where, found[place], _RECOMPUTED, wanted[place])
            first.setdefault(label, wrong_cell)
        yield from first.values()
