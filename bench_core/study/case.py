"""A case: everything that a worker needs to solve it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .digests import digest, folder_name

if TYPE_CHECKING:
    from ..extensions.plugin_files import PluginFile
    from ..scenarios.tree import Tree
    from ..system.description import System

WITHOUT_PLUGINS = "system without plugins"
"""Among a case's inputs, the digest by which a replay knows the system with no plugin loaded."""
CORE = "core"
"""Among a case's inputs, the digest by which a worker knows that it runs the same stabench."""
SOLVER = "solver"
"""Among a case's inputs, the digest of the solver's version and code."""


@dataclass(frozen=True)
class Settings:
    solver: str = "highs"
    strategy: str = "auto"
    gap: float = 1e-4
    time_limit_s: float = 600.0
    conic_solver: str = "clarabel"
    relaxation: bool = False
    repeat: int = 1
    prices: bool = False
    write_model: bool = False


@dataclass(frozen=True)
class Rolling:
    """Lengths are in steps."""

    look_ahead: int
    apply: int
    quantiles: tuple[float, ...]
    perfect_foresight: bool
    shrinking: bool
    part: int
    warm_up: int


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    label: str
    """What sets it apart from the other cases of its experiment."""
    system: System
    tree: Tree
    """For a rolling case, the realised path."""
    choices: dict[str, str]
    """By family, the formulation as typed."""
    overrides: dict[str, Any]
    settings: Settings
    inputs: dict[str, str]
    """Digests of the system, the tree, each formulation's source and the audit's.

    The name does not depend on the audit's, so a solved case can be audited again.
    """
    rolling: Rolling | None = None
    plugins: tuple[PluginFile, ...] = ()
    recomputation: str = ""
    """Under `--recompute`, the run's own mark. Only cached work that bears it is used."""
    base: System | None = None
    """The system before the `overrides`. The result folder keeps it under `base_name`."""
    base_name: str = ""
    fit_mark: str = ""
    """The same for fits alone. It leaves a case that is stored as it is."""

    def identity(self) -> dict[str, Any]:
        """The columns of `results.csv` that say which case it is."""
        return {
            "case": self.name,
            "system": self.system.name,
            "instance": instance_name(self.inputs, self.rolling),
            **horizon_columns(self.tree),
            **({"rolling": True} if self.rolling else {}),
            **self.overrides,
            **self.choices,
            "solver": self.settings.solver,
            "strategy": self.settings.strategy,
        }


def horizon_columns(tree: Tree) -> dict[str, Any]:
    start = f"{tree.nodes[0].time:%Y-%m-%d %H:%M}"
    return {"start": start, "hours": tree.hours, "nodes": len(tree.nodes)}


def instance_name(inputs: Mapping[str, str], rolling: Rolling | None) -> str:
    # The letter keeps a spreadsheet from reading digits alone as a number.
    return "i" + digest(inputs["system"], inputs["tree"], rolling)[:11]


def case_name(
    system_name: str,
    choices: Mapping[str, str],
    inputs: Mapping[str, str],
    overrides: Mapping[str, Any],
    settings: Mapping[str, Any],
    rolling: Rolling | None,
) -> str:
    """A result folder records all of these, so anyone can find the name again."""
    # The earnings come from the audit's code, and no later audit renews them.
    left_out = {"audit", WITHOUT_PLUGINS, *([] if settings["prices"] else [CORE])}
    counted = {key: value for key, value in inputs.items() if key not in left_out}
    words = [system_name, *(text for text in choices.values() if text != "none")]
    return folder_name(words, digest(counted, overrides, settings, rolling))
