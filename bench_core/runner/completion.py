"""Doing again the steps of a stored case that hung or crashed, from the solution that it kept.

Where only the audit is unfinished, the schedule is enough, and reaudit.py does it.
"""

from dataclasses import asdict
from typing import Any

from ..base.steps import is_of_audit, unfinished_steps
from ..extensions.registry import Registry
from ..files.csv_text import to_csv
from ..results.folder.amending import amend_files
from ..results.folder.outcome import Outcome
from ..results.folder.writing import Store, Stored
from ..study.case import Case
from ..study.task import Found
from .reaudit import save_audit

_KEY = "solution"
_TABLES = ("prices", "earnings")
_COLUMNS = ("prices_s", "relaxation_s", "relaxation_bound", "relaxation_gap")


def needs_completion(stored: Stored) -> bool:
    return not all(map(is_of_audit, unfinished_steps(stored.details["row"])))


def keep_solution(store: Store, case: Case, name: str, outcome: Outcome) -> None:
    """`name` is the case's in full, since the files that plugins read are part of its model."""
    if outcome.found:
        store.save_step(case, _KEY, {"case": name, "found": asdict(outcome.found)})


def kept_solution(store: Store, case: Case, stored: Stored) -> Found | None:
    """If it was deleted, the case is solved again."""
    kept = store.load_step(case, _KEY) or {}
    return Found(**kept["found"]) if kept.get("case") == stored.folder.name else None


def save_completion(
    case: Case, stored: Stored, outcome: Outcome, registry: Registry
) -> dict[str, Any] | None:
    """Return the row, or None if the outcome is of another schedule and must replace it all."""
    folder, details, unaudited = stored
    if "units" not in outcome.tables:
        return None if outcome.row["status"] == unaudited["status"] else details["row"]
    units = folder / "units.csv"
    if not units.is_file() or units.read_bytes() != to_csv(outcome.tables["units"]).encode():
        return None
    texts = {f"{name}.csv": to_csv(x) for name, x in outcome.tables.items() if name in _TABLES}
    # The row still names these steps, so a run that stops here does them again.
    details = amend_files(folder, details, texts | outcome.texts)
    unaudited = unaudited | {key: outcome.row[key] for key in _COLUMNS if key in outcome.row}
    unaudited["message"] = outcome.audit["before"]["message"]
    return save_audit(case, Stored(folder, details, unaudited), outcome, registry)
