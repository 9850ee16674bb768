"""Auditing a stored case again, since the criteria are no longer those that judged it."""

from typing import Any

import pandas as pd

from ..audit.apply import AUDIT_COLUMNS
from ..base.columns import UNFINISHED
from ..base.schedule import TABLES, Schedule
from ..extensions.registry import Registry
from ..results.folder.amending import amend_case
from ..results.folder.manifest import audit_details
from ..results.folder.outcome import SET_BY_FAILED_AUDIT, Outcome
from ..results.folder.reading import read_case_table
from ..results.folder.writing import Stored
from ..study.case import Case
from ..study.plugin_inputs import still_holds
from ..study.task import Stitched, Task

_EVENT_TABLES = ("events", "responses")


def audit_holds(case: Case, stored: Stored, registry: Registry) -> bool:
    if (record := stored.details.get("audit")) is None:
        return True
    has_failed = stored.details["row"]["status"] != stored.unaudited["status"]
    has_failed |= UNFINISHED in stored.details["row"]
    return not has_failed and still_holds(case, record, registry, of_audit=True)


def absent_criteria(stored: Stored, registry: Registry) -> tuple[list[str], list[str]]:
    """Return those whose plugin is not loaded, and those that a loaded plugin no longer offers."""
    record, loaded = stored.details.get("audit", {}), set(registry.criterion_owners.values())
    absent = [name for name in record.get("criteria", ()) if name not in registry.criteria]
    withdrawn = [name for name in absent if record.get("owners", {}).get(name) in loaded]
    return [name for name in absent if name not in withdrawn], withdrawn


def notes_on_absent(stored: Stored, registry: Registry, *, is_solved_again: bool) -> list[str]:
    kept, withdrawn = absent_criteria(stored, registry)
    notes = [
        f"the stored verdicts of {c} are removed: its plugin no longer has it" for c in withdrawn
    ]
    fate = (
        "are removed with the schedules that they judged"
        if is_solved_again
        else "are kept, and stand in for none of ours"
    )
    notes += (f"the plugin of the criterion {c} is not loaded. Its verdicts {fate}" for c in kept)
    replays = stored.details.get("simulation", ()) if is_solved_again else ()
    return [
        *notes,
        *(f"the replays with {name} are removed with their schedules" for name in replays),
    ]


def audit_task(case: Case, stored: Stored) -> Task:
    paths = {name: stored.folder / f"{name}.csv" for name in TABLES if name != "prices"}
    tables = {name: read_case_table(path) for name, path in paths.items() if path.is_file()}
    parts = (stored.details["rolling"] or {}).get("parts", [])
    schedule = Schedule(cost=stored.unaudited["cost"], **tables)
    return Task(case, Stitched(schedule, parts))


def save_audit(case: Case, stored: Stored, outcome: Outcome, registry: Registry) -> dict[str, Any]:
    """Return the new row. What came from the solve, a replay or an absent plugin stays."""
    folder, details, unaudited = stored
    old, columns = details["audit"], outcome.audit.get("columns", [])
    kept, _ = absent_criteria(stored, registry)
    replaced = [name for name in old["criteria"] if name not in kept]
    staying = [key for key in old["columns"] if _criterion_of(key, old["criteria"]) in kept]
    stale = set(old["columns"]) - set(staying)
    row = {key: value for key, value in unaudited.items() if key not in stale}
    row |= {key: outcome.row[key] for key in columns}
    if "status" in outcome.row:
        row |= {key: outcome.row.get(key, float("nan")) for key in SET_BY_FAILED_AUDIT}
    row = outcome.with_unfinished(row)
    before = {key: unaudited[key] for key in SET_BY_FAILED_AUDIT}
    outcome.audit = {
        "before": before,
        "columns": [*columns, *staying],
        "criteria": [*registry.criteria, *kept],
        "owners": old.get("owners", {}) | registry.criterion_owners,
    }
    new = audit_details(case, outcome, registry)
    for key in ("criteria", "not_assessed"):
        new[key] |= {name: x for name, x in details[key].items() if name not in replaced}
    amend_case(
        folder,
        details | new | {"row": row},
        {name: outcome.tables.get(name) for name in _EVENT_TABLES},
        replaced,
        outcome.tables.get("audit", pd.DataFrame(columns=AUDIT_COLUMNS)),
    )
    return row


def _criterion_of(column: str, criteria: list[str]) -> str:
    """`nadir_slow_worst_margin` is a column of `nadir_slow`, and not of `nadir`."""
    return max((name for name in criteria if column.startswith(f"{name}_")), key=len, default="")
