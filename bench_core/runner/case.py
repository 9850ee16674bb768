"""A case: everything that a worker needs, and what it sends back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .digests import digest

if TYPE_CHECKING:
    import pandas as pd

    from ..scenarios.tree import Tree
    from ..system.description import System


@dataclass(frozen=True)
class Settings:
    solver: str = "highs"
    strategy: str = "auto"
    gap: float = 1e-4
    time_limit_s: float = 600.0
    conic_solver: str = "clarabel"
    relaxation: bool = False


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    label: str
    """What sets it apart from the other cases of its experiment."""
    system: System
    tree: Tree
    choices: dict[str, str]
    """By family, the formulation as typed."""
    overrides: dict[str, Any]
    settings: Settings
    inputs: dict[str, str]
    """Digests of the system, the tree and each formulation's source."""

    def identity(self) -> dict[str, Any]:
        """The columns of `results.csv` that say which case it is."""
        return {
            "case": self.name,
            "system": self.system.name,
            # The letter keeps a spreadsheet from reading digits alone as a number.
            "instance": "i" + digest(self.inputs["system"], self.inputs["tree"])[:11],
            "start": f"{self.tree.nodes[0].time:%Y-%m-%d %H:%M}",
            "hours": self.tree.hours,
            "nodes": len(self.tree.nodes),
            **self.overrides,
            **self.choices,
            "solver": self.settings.solver,
            "strategy": self.settings.strategy,
        }


@dataclass(eq=False)
class Outcome:
    row: dict[str, Any]
    """The measured columns of `results.csv`."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    not_assessed: dict[str, str] = field(default_factory=dict)
    log: str = ""
