"""HiGHS, through highspy.

Pyomo's own interface costs milliseconds a call, and a table of patterns makes thousands of calls.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ...program.matrices import Cut, Floats, Indices, Mask, Program
from .deadline import NEVER, Deadline
from .interface import Answer, Request, SolveError

_Status = highspy.HighsModelStatus
# Every variable with a cost is bounded, so "unbounded or infeasible" means the latter.
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)

_ITERATIONS_PER_ROW_OR_COLUMN = 5
_MANY_INTEGERS = 2000
LARGE_MODEL_OPTIONS = {
    "presolve_rule_off": 1 << 15 | 1 << 16,  # Probing and enumeration.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""On a large unit commitment these steps take over half of the time, and find little."""
_FEW_EXTRAS = LARGE_MODEL_OPTIONS | {"mip_pool_soft_limit": 500}
_OFF_IN_NEWER_VERSIONS = ("mip_allow_cut_separation_at_nodes", "mip_find_analytic_centre")
# Steepest-edge weights start afresh with each new row, and a new cost suits the primal simplex.
_FOR_SHORT_SOLVES = {"simplex_dual_edge_weight_strategy": 1, "simplex_strategy": 0}
# Strategy `dive` brings its own schedules and cuts.
_FOR_ROLE: dict[str, dict[str, Any]] = {
    "neighbourhood": _FEW_EXTRAS | {"mip_allow_restart": False},
    "proof": _FEW_EXTRAS | {"mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False},
}


@contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS keeps one pool of threads per process, and refuses a solve that asks for another size.

    So ours is given up afterwards, for a plugin that uses HiGHS in the next case.
    """
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _checked(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS refused {what}; a coefficient may be above 1e15")


def _set_options(highs: Any, **options: Any) -> None:
    for option, value in options.items():
        if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
            raise SolveError(f"HiGHS refused the option {option} = {value}")


def _run(highs: Any) -> Any:
    """Return the model's status. After a refusal to run, HiGHS would report the last solve's."""
    for _ in range(2):
        if highs.run() != highspy.HighsStatus.kError:
            return highs.getModelStatus()
        highspy.Highs.resetGlobalScheduler(True)  # A plugin may have left a pool of its own.
    return _Status.kSolveError


def _load(program: Program, *, integer: bool) -> Any:
    highs = highspy.Highs()
    _set_options(highs, output_flag=False, threads=1)
    matrix = program.rows.matrix
    status = highs.passModel(
        program.width,
        len(program.rows),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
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
    _checked(status, "the model")
    return highs


def write_file(program: Program, columns: Sequence[str], rows: Sequence[str], path: Path) -> None:
    """Write the program's linear part, with these names for its columns and rows."""
    highs = _load(program, integer=True)
    model = highs.getLp()
    model.model_name_, model.col_names_, model.row_names_ = "stabench", list(columns), list(rows)
    _checked(highs.passModel(model), "the model")
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS could not write {path}")


def solve_mixed_integer(program: Program, request: Request) -> Answer:
    highs = _load(program, integer=True)
    _set_options(highs, log_to_console=False, output_flag=True)
    _set_options(highs, mip_rel_gap=float(request.gap), time_limit=float(request.time_limit_s))
    is_nearly_integral = request.role == "pattern master"
    if is_nearly_integral:
        _set_options(highs, presolve="off")
    # An outer approximation is solved for its schedules, so it keeps every heuristic.
    if is_nearly_integral or (request.role == "whole" and program.integer.sum() > _MANY_INTEGERS):
        _set_options(highs, **LARGE_MODEL_OPTIONS)
    if request.role in _FOR_ROLE:
        _set_options(highs, **_FOR_ROLE[request.role])
        for option in _OFF_IN_NEWER_VERSIONS:
            with suppress(SolveError):
                _set_options(highs, **{option: False})
    highs.cbLogging.subscribe(lambda event: request.log(event.message))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: request.found(
            np.array(event.data_out.mip_solution), event.data_out.mip_dual_bound
        )
    )
    if request.start is not None:
        highs.setSolution(program.width, np.arange(program.width, dtype=np.int32), request.start)

    status, info = _run(highs), highs.getInfo()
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

    def __init__(
        self, program: Program, deadline: Deadline = NEVER, *, presolve: bool = False
    ) -> None:
        self._highs, self.deadline = _load(program, integer=False), deadline
        self._presolve = "on" if presolve else "off"
        # Tighter than the tolerance on cuts, or a violated cut could leave the point unmoved.
        _set_options(self._highs, primal_feasibility_tolerance=1e-9)
        if not presolve:
            _set_options(self._highs, **_FOR_SHORT_SOLVES)
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.objective = -math.inf
        """This is the last solve's optimum, and infinite if that was infeasible."""

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        status = self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        _checked(status, "a bound")

    def fix(self, columns: Indices, values: Floats) -> None:
        self.set_bounds(columns, values, values)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        status = self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)
        _checked(status, "a cost")

    def set_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        for change in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            _checked(self._highs.changeRowBounds(*change), "a limit")

    def set_coefficients(self, rows: Indices, columns: Indices, values: Floats) -> None:
        for change in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _checked(self._highs.changeCoeff(*change), "a coefficient")

    def drop_rows(self, rows: Indices) -> None:
        _checked(self._highs.deleteRows(len(rows), rows.astype(np.int32)), "to drop a row")

    def add_column(self, cost: float, rows: Indices, values: Floats) -> None:
        self.lower, self.upper = np.append(self.lower, 0.0), np.append(self.upper, math.inf)
        status = self._highs.addCol(cost, 0.0, math.inf, len(rows), rows.astype(np.int32), values)
        _checked(status, "a column")

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        starts = [0, *accumulate(len(cut.columns) for cut in cuts)]
        status = self._highs.addRows(
            len(cuts),
            np.full(len(cuts), -math.inf),
            np.array([cut.upper for cut in cuts]),
            starts[-1],
            np.array(starts[:-1], np.int32),
            np.fromiter(chain.from_iterable(cut.columns for cut in cuts), np.int32),
            np.fromiter(chain.from_iterable(cut.coefficients for cut in cuts), float),
        )
        _checked(status, "a cut")

    def free_row(self, row: int) -> None:
        """Take a row's limits away. Deleting a row that binds would lose the basis."""
        _checked(self._highs.changeRowBounds(row, -math.inf, math.inf), "a bound")

    def solve(self) -> Floats | None:
        """Return the optimum, or None if infeasible. Raise TimeoutError past the deadline."""
        highs = self._highs
        # Simplex can cycle or lose its basis. It then starts afresh, and at last gives way.
        most = _ITERATIONS_PER_ROW_OR_COLUMN * (highs.getNumRow() + highs.getNumCol()) + 1000
        for solver, presolve in (("simplex", self._presolve), ("simplex", "on"), ("ipm", "on")):
            # The limit is on the instance's run time over all solves.
            time_limit = highs.getRunTime() + self.deadline.left_s()
            _set_options(highs, solver=solver, presolve=presolve, time_limit=time_limit)
            _set_options(highs, simplex_iteration_limit=most)
            status = _run(highs)
            if status == _Status.kOptimal:
                self.objective = highs.getObjectiveValue()
                self._solution = highs.getSolution()
                return np.array(self._solution.col_value)
            if status in _INFEASIBLE:
                self.objective = math.inf
                return None
            if status == _Status.kTimeLimit:
                raise TimeoutError
            highs.clearSolver()
        raise SolveError(f"HiGHS ended an LP with status: {highs.modelStatusToString(status)}")

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)

    @property
    def slack_rows(self) -> Mask:
        """These rows can be deleted without losing the basis."""
        basic = np.asarray(self._highs.getBasicVariables()[1])
        return np.isin(np.arange(self._highs.getNumRow()), -1 - basic)

    @property
    def row_duals(self) -> Floats:
        return np.array(self._solution.row_dual)

    def dual_ray(self) -> tuple[Floats, Floats] | None:
        """Return the row duals and reduced costs that prove the last solve infeasible, if any."""
        # Where presolve or the interior point proved it, HiGHS would solve again to find a ray.
        if not self._highs.getDualRayExist()[1]:
            return None
        _, exists, ray = self._highs.getDualRay()
        rows = np.flatnonzero(ray).astype(np.int32) if exists else np.empty(0, np.int32)
        if not len(rows):
            return None
        ray = ray / np.abs(ray).max()
        _, starts, columns, values = self._highs.getRowsEntries(len(rows), rows)
        weighted = values * np.repeat(ray[rows], np.diff([*starts, len(values)]))
        return ray, -np.bincount(columns, weighted, minlength=len(self.lower)).astype(float)
