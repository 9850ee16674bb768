"""The built-in solvers. Listing them imports none."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import metadata
from typing import TYPE_CHECKING

from .interface import Answer, Request, Solver

if TYPE_CHECKING:
    from ...program.matrices import Program


def installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


class Highs:
    name = "highs"
    summary = "HiGHS; cones by outer approximation"
    handles_cones = False

    def version(self) -> str | None:
        return installed_version("highspy")

    def solve(self, program: Program, request: Request) -> Answer:
        from .highs import solve_mixed_integer

        return solve_mixed_integer(program, request)


@dataclass
class ThroughPyomo:
    name: str
    summary: str
    distribution: str
    interface: str
    """This is its name in `pyomo.contrib.solver`."""
    handles_cones: bool = True

    def version(self) -> str | None:
        return installed_version(self.distribution)

    def solve(self, program: Program, request: Request) -> Answer:
        from .through_pyomo import solve_mixed_integer

        return solve_mixed_integer(self.interface, program, request)


SOLVERS: tuple[Solver, ...] = (
    Highs(),
    ThroughPyomo("scip", "SCIP; cones by branch and bound", "pyscipopt", "scip_direct"),
    ThroughPyomo("gurobi", "Gurobi; needs gurobipy", "gurobipy", "gurobi_persistent"),
    ThroughPyomo("xpress", "FICO Xpress; needs xpress", "xpress", "xpress_direct"),
)
