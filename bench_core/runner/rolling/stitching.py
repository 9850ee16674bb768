"""Auditing a rolling schedule, whose parts each go on from the end of their own warm-up."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...audit.apply import Audit, audit_schedule
from ...audit.builtin.updates import UPDATES
from ...audit.criterion import Criterion
from ...base.columns import (
    COST_PREFIX,
    MARGIN_SUFFIX,
    RATE_SUFFIX,
    STORED_DRAWN,
    STORED_END,
    STORED_START,
)
from ...base.criterion_info import Pooling
from ...base.schedule import Schedule
from ...model.nodes.past import Past
from ...scenarios.tree import Tree
from ...system.description import System

_ENERGIES = (STORED_START, STORED_END, STORED_DRAWN)


def audit_parts(
    system: System,
    tree: Tree,
    schedule: Schedule,
    parts: Sequence[dict[str, Any]],
    criteria: Iterable[Criterion],
    in_turn: Callable[[Iterable[Criterion]], Iterable[Criterion]] = iter,
) -> Audit:
    """Each part has its number of `steps`, its claimed `cost`, and the `past` before it.

    With no parts, the schedule is that of one solve. The criteria pass through `in_turn` one by
    one, as each is about to be applied.
    """
    if not parts:
        return audit_schedule(system, tree, schedule, in_turn(criteria))
    criteria, each = list(criteria), list(part_schedules(system, tree, schedule, parts))
    # A day's updates add up over its parts, and a change where two of them meet is one more.
    whole = audit_schedule(system, tree, schedule, in_turn(c for c in criteria if c is UPDATES))
    audits = [
        audit_schedule(*part, in_turn(c for c in criteria if c is not UPDATES)) for part in each
    ]
    hours = [own_tree.hours for _, own_tree, _ in each]

    summaries = pd.DataFrame([audit.summary for audit in audits])
    events = {
        name: pd.concat([audit.event_tables[name] for audit in audits], ignore_index=True)
        for name in audits[0].event_tables
    }
    declared = {key: pooling for one in criteria for key, pooling in one.pooling.items()}
    combined = {str(k): _combined(str(k), x, hours, declared) for k, x in summaries.items()}
    # The prices of stored energy are those of the whole period.
    combined |= {k: x for k, x in whole.summary.items() if k not in _ENERGIES}
    tables = [audit.table for audit in (*audits, whole) if len(audit.table)] or [whole.table]
    table = pd.concat(tables, ignore_index=True)
    # As in one solve, a criterion is assessed at every node or at none.
    not_assessed = {c: why for audit in (*audits, whole) for c, why in audit.not_assessed.items()}
    combined |= {c + end: np.nan for c in not_assessed for end in (RATE_SUFFIX, MARGIN_SUFFIX)}
    return Audit(
        table[~table["criterion"].isin(not_assessed)].reset_index(drop=True),
        not_assessed,
        combined,
        events,
        sum(audit.cost for audit in audits),
    )


def part_schedules(
    system: System, tree: Tree, schedule: Schedule, parts: Sequence[dict[str, Any]]
) -> Iterator[tuple[System, Tree, Schedule]]:
    """Each part as a schedule of its own, with the system as that part found it."""
    if not parts:
        yield system, tree, schedule
    first = 0
    for part in parts:
        nodes = tree.nodes[first : first + part["steps"]]
        own_tree = Tree(tuple(replace(n, parent=i - 1 if i else None) for i, n in enumerate(nodes)))
        own = _slice(schedule, [node.name for node in nodes], part["cost"])
        start = Past.model_validate(part["past"]).continued(system) if part["past"] else system
        yield _without_final_charge(start, own, nodes[-1].name), own_tree, own
        first += part["steps"]


def _slice(schedule: Schedule, names: list[str], cost: float) -> Schedule:
    tables = {name: table[table["node"].isin(names)] for name, table in schedule.tables().items()}
    nodes = tables["nodes"]
    tables["nodes"] = nodes.assign(parent=nodes["parent"].mask(nodes["node"] == names[0], ""))
    return Schedule(cost=cost, **tables)


def _without_final_charge(system: System, schedule: Schedule, last_node: str) -> System:
    """A battery reaches its final charge at the end of each look-ahead, not of the part."""
    last = schedule.units[schedule.units["node"] == last_node]
    soc = dict(zip(last["unit"], last["soc"], strict=True)) if "soc" in last else {}
    batteries = tuple(b.model_copy(update={"soc_final": soc.get(b.name)}) for b in system.batteries)
    return system.model_copy(update={"batteries": batteries})


def _combined(
    key: str, by_part: pd.Series, hours: list[float], declared: Mapping[str, Pooling]
) -> float:
    if key in (STORED_START, STORED_END):
        return float(by_part.iloc[0 if key == STORED_START else -1])
    pooling = declared.get(key) or _usual_pooling(key)
    if pooling == "mean":
        return float(np.average(by_part, weights=hours))
    return float(by_part.agg({"total": "sum", "least": "min", "most": "max"}[pooling]))


def _usual_pooling(key: str) -> Pooling:
    if key.endswith(RATE_SUFFIX):
        return "mean"
    if key.startswith(COST_PREFIX) or key.endswith("_mwh"):
        return "total"
    return "least" if key.endswith(MARGIN_SUFFIX) else "most"
