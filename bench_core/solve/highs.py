"""HiGHS, through highspy.

Pyomo's own interface costs milliseconds a call, and a table of patterns makes thousands of calls.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np

from .backend import Answer, Request, SolveError
from .program import Cut, Floats, Indices, Program

_Status = highspy.HighsModelStatus
# Every variable with a cost is bounded, so "unbounded or infeasible" means the latter.
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)

_MANY_INTEGERS = 2000
LARGE_MODEL_OPTIONS = {
    "presolve_rule_off": 1 << 15 | 1 << 16,  # Probing and enumeration.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""On a large unit commitment these steps take over half of the time, and find little."""


def _load(program: Program, *, integer: bool) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix = program.rows.matrix
    status = highs.passModel(
        program.width,
        len(program.rows),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.rows.lower,
        program.rows.upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (program.integer & integer).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refused the model; a coefficient may be above 1e15")
    return highs


def solve_mixed_integer(program: Program, request: Request) -> Answer:
    highs = _load(program, integer=True)
    highs.setOptionValue("output_flag", True)
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("mip_rel_gap", request.gap)
    highs.setOptionValue("time_limit", request.time_limit_s)
    is_nearly_integral = request.role == "pattern master"
    if is_nearly_integral:
        highs.setOptionValue("presolve", "off")
    # An outer approximation is solved for its schedules, so it keeps every heuristic.
    if is_nearly_integral or (request.role == "whole" and program.integer.sum() > _MANY_INTEGERS):
        for option, value in LARGE_MODEL_OPTIONS.items():
            highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: request.log(event.message))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: request.found(
            np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound
        )
    )
    if request.start is not None:
        highs.setSolution(program.width, np.arange(program.width, dtype=np.int32), request.start)
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Answer(None, math.inf)
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise SolveError(f"HiGHS ended with status: {highs.modelStatusToString(status)}")
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    bound = info.mip_dual_bound
    if not program.integer.any():
        bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
    x = np.array(highs.getSolution().col_value) if feasible else None
    return Answer(x, bound)


class LinearProgram:
    """A program's linear relaxation, kept loaded so that each solve starts from the last basis."""

    def __init__(self, program: Program, *, presolve: bool = False) -> None:
        self._highs = _load(program, integer=False)
        self._highs.setOptionValue("presolve", "on" if presolve else "off")
        # Tighter than the tolerance on cuts, or a violated cut could leave the point unmoved.
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.objective = math.nan

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def add_column(self, cost: float, rows: Indices, values: Floats) -> None:
        self.lower, self.upper = np.append(self.lower, 0.0), np.append(self.upper, math.inf)
        self._highs.addCol(cost, 0.0, math.inf, len(rows), rows.astype(np.int32), values)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        starts = [0, *accumulate(len(cut.columns) for cut in cuts)]
        self._highs.addRows(
            len(cuts),
            np.full(len(cuts), -math.inf),
            np.array([cut.upper for cut in cuts]),
            starts[-1],
            np.array(starts[:-1], np.int32),
            np.fromiter(chain.from_iterable(cut.columns for cut in cuts), np.int32),
            np.fromiter(chain.from_iterable(cut.coefficients for cut in cuts), float),
        )

    def solve(self, time_limit_s: float = math.inf) -> Floats | None:
        """The optimum, or None if infeasible. Raise TimeoutError past the time limit."""
        highs = self._highs
        # The limit is on the instance's run time over all solves.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(time_limit_s, 0.0))
        for _ in range(2):
            highs.run()
            status = highs.getModelStatus()
            if status == _Status.kOptimal:
                self.objective = highs.getObjectiveValue()
                self._solution = highs.getSolution()
                return np.array(self._solution.col_value)
            if status in _INFEASIBLE:
                self.objective = math.inf
                return None
            if status == _Status.kTimeLimit:
                raise TimeoutError
            highs.clearSolver()  # A stale basis can leave the simplex method stuck.
        raise SolveError(f"HiGHS ended an LP with status: {highs.modelStatusToString(status)}")

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    @property
    def row_duals(self) -> Floats:
        return np.array(self._solution.row_dual)

    def infeasibility_proof(self) -> tuple[Floats, float] | None:
        """After an infeasible solve, `(c, least)` such that the rows imply `c @ x >= least`."""
        _, exists, ray = self._highs.getDualRay()
        rows = np.flatnonzero(ray).astype(np.int32) if exists else np.empty(0, np.int32)
        if not len(rows):
            return None
        multipliers = ray[rows] / np.abs(ray).max()
        _, _, lower, upper, _ = self._highs.getRows(len(rows), rows)
        _, starts, columns, values = self._highs.getRowsEntries(len(rows), rows)
        weighted = values * np.repeat(multipliers, np.diff([*starts, len(values)]))
        combined = np.bincount(columns, weighted, minlength=len(self.lower)).astype(float)
        return combined, float(multipliers @ np.where(multipliers > 0, lower, upper))
