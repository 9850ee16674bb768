"""SCIP, Gurobi and Xpress, through Pyomo's solver interface."""

from __future__ import annotations

import io
import math
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from scipy import sparse

from ...program.matrices import Program
from .interface import Answer, Request, SolveError

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_ENDED = (TerminationCondition.convergenceCriteriaSatisfied, TerminationCondition.maxTimeLimit)


class _Log(io.TextIOBase):
    def __init__(self, request: Request) -> None:
        self._request = request

    def write(self, text: str) -> int:
        self._request.log(text)
        return len(text)


def solve_mixed_integer(interface: str, program: Program, request: Request) -> Answer:
    model = _to_pyomo(program)
    if model is None:
        return Answer(None, math.inf)
    try:
        solver = SolverFactory(interface)
        if interface.startswith("gurobi"):
            _forget_gurobi_env_file(solver)
        results = solver.solve(
            model,
            threads=1,
            rel_gap=request.gap,
            time_limit=max(request.time_limit_s, 1e-3),
            tee=[_Log(request)],
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    except Exception as error:
        # Most often a missing licence, or the size limit of a free one.
        raise SolveError(f"{interface} failed: {error}") from error
    condition = results.termination_condition
    if condition in _INFEASIBLE:
        return Answer(None, math.inf)
    if condition not in _ENDED:
        raise SolveError(f"{interface} ended with status {condition.name}")
    x = None
    if results.incumbent_objective is not None:
        results.solution_loader.load_vars()
        x = np.array([variable.value for variable in model.x.values()], dtype=float)
    bound = -math.inf if results.objective_bound is None else results.objective_bound
    return Answer(x, bound if bound > -1e19 else -math.inf)


def _forget_gurobi_env_file(solver: Any) -> None:
    """Gurobi takes its parameters from a gurobi.env in the working folder. Its licence stays."""
    with capture_output(capture_fd=True):
        solver.env().resetParams()


def _to_pyomo(program: Program) -> Any:
    """Return None where a row with no variables cannot hold, since Pyomo has no such constraint."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(program.width),
        bounds=dict(
            enumerate(zip(map(_finite, program.lower), map(_finite, program.upper), strict=True))
        ),
        domain=lambda _, j: pyo.Integers if program.integer[j] else pyo.Reals,
    )
    x = list(model.x.values())
    # A variable that is in no row is never sent to the solver, and keeps this value.
    for variable, value in zip(x, np.clip(0, program.lower, program.upper).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    (cost,) = _expressions(sparse.csr_array(program.cost[None]), x)
    model.cost = pyo.Objective(expr=cost)

    model.rows = pyo.ConstraintList()
    rows = program.rows
    for body, lower, upper in zip(
        _expressions(rows.matrix, x), rows.lower, rows.upper, strict=True
    ):
        if not isinstance(body, int):
            model.rows.add((_finite(lower), body, _finite(upper)))
        elif not lower <= 0 <= upper:
            return None

    # Solvers recognise a cone only in plain variables that no other cone shares.
    cones = program.cones
    model.entry = pyo.Var(range(len(cones.offset)))
    entries = list(model.entry.values())
    for entry, body, offset in zip(
        entries, _expressions(cones.matrix, x), cones.offset, strict=True
    ):
        model.rows.add(entry == body + float(offset))
    for head, size in zip(cones.heads, cones.sizes, strict=True):
        limit, *terms = entries[head : head + size]
        limit.setlb(0)
        if terms:
            model.rows.add(sum(term * term for term in terms) <= limit * limit)
    return model


def _expressions(matrix: sparse.csr_array, x: list[Any]) -> list[Any]:
    columns, values = matrix.indices.tolist(), matrix.data.tolist()
    return [
        sum(values[k] * x[columns[k]] for k in range(start, stop) if values[k])
        for start, stop in pairwise(matrix.indptr.tolist())
    ]


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None
