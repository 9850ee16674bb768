"""Auditing a stored case again, since the criteria are no longer those that judged it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..audit.apply import AUDIT_COLUMNS
from ..base.columns import UNFINISHED
from ..base.schedule import TABLES, Schedule
from ..extensions.registry import Registry
from ..results.amending import amend_case
from ..results.manifest import audit_details
from ..results.outcome import SET_BY_FAILED_AUDIT, Outcome
from ..results.reading import read_case_table
from ..results.writing import Stored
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


@dataclass(frozen=True, eq=False)
class Reaudit:
    case: Case
    stored: Stored

    def task(self) -> Task:
        paths = {name: self.stored.folder / f"{name}.csv" for name in TABLES if name != "prices"}
        tables = {name: read_case_table(path) for name, path in paths.items() if path.is_file()}
        parts = (self.stored.details["rolling"] or {}).get("parts", [])
        schedule = Schedule(cost=self.stored.unaudited["cost"], **tables)
        return Task(self.case, Stitched(schedule, parts))

    def save(self, outcome: Outcome, registry: Registry) -> dict[str, Any]:
        """Return the new row. What came from the solve, or from a replay, stays as it is."""
        folder, details, unaudited = self.stored
        old, columns = details["audit"], outcome.audit.get("columns", [])
        row = {key: value for key, value in unaudited.items() if key not in old["columns"]}
        row |= {key: outcome.row[key] for key in columns}
        if "status" in outcome.row:
            row |= {key: outcome.row.get(key, float("nan")) for key in SET_BY_FAILED_AUDIT}
        row = outcome.with_unfinished(row)
        before = {key: unaudited[key] for key in SET_BY_FAILED_AUDIT}
        outcome.audit = {"before": before, "columns": columns}
        new = audit_details(self.case, outcome, registry)
        for key in ("criteria", "not_assessed"):
            new[key] |= {name: x for name, x in details[key].items() if name not in old["criteria"]}
        amend_case(
            folder,
            details | new | {"row": row},
            {name: outcome.tables.get(name) for name in _EVENT_TABLES},
            old["criteria"],
            outcome.tables.get("audit", pd.DataFrame(columns=AUDIT_COLUMNS)),
        )
        return row
