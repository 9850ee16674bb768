"""The interface of a mixed-integer solver."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

if TYPE_CHECKING:
    from ...program.matrices import Floats, Program


Role = Literal["whole", "outer approximation", "pattern master", "neighbourhood", "proof"]
"""It says what the program is to the strategy, for a solver that tunes itself by that."""


class SolveError(Exception):
    """A solver ended without a verdict."""


@dataclass(frozen=True)
class Request:
    gap: float
    time_limit_s: float
    start: Floats | None
    """This warm start is a feasible point, if one is known."""
    log: Callable[[str], None]
    found: Callable[[Floats, float], None]
    """The solver may call this with each better point that it finds, and the bound at that time."""
    role: Role = "whole"


@dataclass(frozen=True)
class Answer:
    x: Floats | None
    bound: float
    """It is infinite if the program is infeasible."""


class Solver(Protocol):
    name: str
    summary: str
    handles_cones: bool
    """A solver that does not is given linear programs only."""

    def version(self) -> str | None:
        """Return None where the solver is not installed."""

    def solve(self, program: Program, request: Request) -> Answer:
        """Solve on one thread. The program's separators are not the solver's concern."""
