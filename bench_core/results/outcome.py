"""What a worker sends back."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..extensions.file_digests import Files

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

    def note(self, text: str) -> None:
        self.row["message"] = "; ".join(filter(None, [self.row["message"], text]))
