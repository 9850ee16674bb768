"""What a worker is asked to do."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..base.schedule import Schedule
    from ..model.nodes.past import Past
    from .case import Case


@dataclass(frozen=True, eq=False)
class Step:
    """One solve of a rolling case, whose tree is then the look-ahead."""

    applied: int
    past: Past | None
    plan: dict[str, dict[str, int]]
    """By time and unit, the commitment that the last solve intended."""


@dataclass(frozen=True, eq=False)
class Stitched:
    """A stored schedule, or a rolling case's applied steps, to be audited.

    `parts` is as `case.json` has it."""

    schedule: Schedule
    parts: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Held:
    """A commitment to solve a case with. The outcome has only the row, and what was `found`."""

    statuses: dict[tuple[str, str], int]
    """By node and unit."""


Piece = Step | Stitched | Held


@dataclass(frozen=True, eq=False)
class Found:
    """What a solve found. With it, a worker does only the steps that follow. JSON can hold it."""

    strategy: str
    status: str
    message: str
    x: list[float] | None
    bound: float
    times: dict[str, float] = field(default_factory=dict)
    was_killed: bool = False


@dataclass(frozen=True, eq=False)
class Task:
    """What a worker does in one go: a whole case, or a piece of the work on one."""

    case: Case
    piece: Piece | None = None
    found: Found | None = None

    @property
    def time_limit_s(self) -> float:
        return self.case.settings.time_limit_s


@dataclass(frozen=True, eq=False)
class Call:
    """Work on a stored case, with no plugin in it. The outcome carries what `function` returns."""

    function: Callable[[], dict[str, Any]]
    time_limit_s: float
