"""The criteria and solvers that come with stabench, offered through the same hooks as anyone's."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..solve.backends.builtin import SOLVERS
from .hookspecs import hookimpl

if TYPE_CHECKING:
    from ..audit.criterion import Criterion
    from ..solve.backends.interface import Solver


@hookimpl
def stabench_criteria() -> tuple[Criterion, ...]:
    # Imported here, so that commands which audit nothing do not load NumPy.
    from ..audit.builtin import CRITERIA

    return CRITERIA


@hookimpl
def stabench_solvers() -> tuple[Solver, ...]:
    return SOLVERS
