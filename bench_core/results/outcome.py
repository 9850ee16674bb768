"""What a worker sends back."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..extensions.file_digests import Files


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
    """Those that its plugins depend on."""
