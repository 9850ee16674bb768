"""What a worker sends back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...audit.apply import AUDIT_COLUMNS
from ...base.columns import UNFINISHED
from ...base.steps import SEPARATOR
from ...extensions.file_digests import Files
from ...study.task import Found

SET_BY_FAILED_AUDIT = ("status", "message", "cost", "cost_per_hour", "bound", "gap")


@dataclass(eq=False)
class Outcome:
    row: dict[str, Any]
    """The measured columns of `results.csv`."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    not_assessed: dict[str, str] = field(default_factory=dict)
    log: str = ""
    carried: dict[str, Any] = field(default_factory=dict)
    """Of a rolling step, what the next needs; of a rolling case, its `parts`; or a `Call`'s."""
    files: Files = field(default_factory=dict)
    """Those on which its solve depends through a plugin."""
    texts: dict[str, str] = field(default_factory=dict)
    """Further files for the case's folder."""
    audit: dict[str, Any] = field(default_factory=dict)
    """Where there was one: the `columns` that it added, and what the row held `before` it."""
    audit_files: Files = field(default_factory=dict)
    unfinished: dict[str, str] = field(default_factory=dict)
    """By step after the solve, what stopped it. The solve's result stands."""
    found: Found | None = None
    """Kept where a later task will need more than the schedule."""

    def note(self, text: str) -> None:
        self.row["message"] = "; ".join(filter(None, [self.row["message"], text]))

    def without_audit(self, criteria: Iterable[str], reason: str) -> None:
        self.tables["audit"] = pd.DataFrame(columns=AUDIT_COLUMNS)
        self.not_assessed = dict.fromkeys(criteria, reason)

    def with_unfinished(self, row: dict[str, Any]) -> dict[str, Any]:
        """The row as it is stored: it names the steps that this outcome lacks, and no others."""
        row = {key: value for key, value in row.items() if key != UNFINISHED}
        if not self.unfinished:
            return row
        notes = [f"{step} did not finish: {cause}" for step, cause in self.unfinished.items()]
        message = "; ".join(filter(None, [row["message"], *notes]))
        return row | {"message": message, UNFINISHED: SEPARATOR.join(self.unfinished)}
