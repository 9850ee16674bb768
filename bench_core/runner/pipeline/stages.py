"""One task from start to end: prepare, build, solve, audit."""

import math
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from ...audit.criterion import TOLERANCE
from ...audit.tables import operation_of
from ...base.errors import InputError, NotApplicable, PluginError
from ...base.schedule import Schedule
from ...extensions.registry import Registry
from ...model.build import Model, build_model
from ...model.extract import extract_schedule
from ...model.formulation import Formulation
from ...model.needs import check_needs
from ...pricing.earnings import earnings
from ...pricing.free_model import Solved
from ...pricing.prices import find_prices
from ...program.by_node import Problem
from ...program.matrices import Floats, Program
from ...results.outcome import SET_BY_FAILED_AUDIT, Outcome
from ...scenarios.sizes import peak_mw
from ...solve.backends.deadline import Deadline
from ...solve.backends.interface import SolveError
from ...solve.search.state import Search, relative_gap
from ...solve.strategy import Solution, solve
from ...solve.tightness import relaxation_bound
from ...study.case import Case
from ...study.choices import parse_choice
from ...study.digests import source_digest
from ...study.task import Step, Stitched
from ..rolling import steps
from ..rolling.stitching import audit_parts, part_schedules
from .model_file import model_file
from .prepare import prepare
from .scratch import Salvage, Scratch


class Pipeline:
    def __init__(
        self,
        case: Case,
        registry: Registry,
        scratch: Scratch | None = None,
        salvage: Salvage | None = None,
    ) -> None:
        """With `salvage`, that takes the place of the solve."""
        self._case, self._registry, self._scratch, self._salvage = case, registry, scratch, salvage
        self._outcome = Outcome({})
        self._schedule: Schedule | None = None
        self._parts: list[dict[str, Any]] = []

    def run(self, piece: Step | Stitched | None = None) -> Outcome:
        outcome = self.solve(piece)
        self.audit()
        return outcome

    def solve(self, piece: Step | Stitched | None = None) -> Outcome:
        """Everything but the audit."""
        with self._faults_as_status():
            if isinstance(piece, Stitched):
                self._keep(piece.schedule, piece.parts)
            else:
                self._solve(self._prepare(), piece)
        return self._outcome

    def audit(self) -> None:
        """Add to the outcome. Its schedule stays if a criterion fails, to be audited again."""
        if (schedule := self._schedule) is None:
            return
        outcome, row = self._outcome, self._outcome.row
        before = {key: row[key] for key in SET_BY_FAILED_AUDIT if key in row}
        outcome.audit = {"before": before, "columns": []}
        with self._faults_as_status(), self._timed("audit"):
            try:
                self._audit(schedule)
            except Exception:
                row |= dict.fromkeys(SET_BY_FAILED_AUDIT, math.nan)
                raise

    @contextmanager
    def _faults_as_status(self) -> Iterator[None]:
        """Whatever goes wrong becomes the outcome's status, beside what was measured until then."""
        row = self._outcome.row
        try:
            yield
        except NotApplicable as reason:
            row |= {"status": "not-applicable", "message": str(reason)}
        except Exception as error:
            expected = isinstance(error, InputError | PluginError | SolveError)
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            row |= {"status": "error", "message": message}
            if self._scratch:
                self._scratch.write_log(traceback.format_exc())

    @contextmanager
    def _timed(self, phase: str) -> Iterator[None]:
        if self._scratch:
            self._scratch.enter_phase(phase)
        started = time.perf_counter()
        try:
            yield
        finally:
            row, column = self._outcome.row, f"{phase}_s"
            row[column] = row.get(column, 0.0) + time.perf_counter() - started

    def _prepare(self) -> list[Formulation]:
        case, chosen = self._case, []
        for family, text in case.choices.items():
            chosen.append(parse_choice(self._registry, family, text))
            found = source_digest(type(chosen[-1]))
            if case.inputs.get(f"{family}={text}", found) != found:
                raise PluginError(
                    f"the worker's code for {family}={text} is not the code that the run started "
                    "with. Install the same stabench and plugins everywhere, and restart"
                )
        check_needs(case.system, chosen)
        if any(formulation._overrides("prepare") for formulation in chosen):
            import cvxpy  # noqa: F401  # Most fits use it, and none should be timed for loading it.
        with self._timed("prepare"):
            chosen = [prepare(f, case.system, recomputation=case.recomputation) for f in chosen]
        self._outcome.row |= {
            f"{formulation.family}_{key}": formulation.prepared[key].item()
            for formulation in chosen
            for key in formulation.reports
        }
        return chosen

    def _solve(self, formulations: list[Formulation], step: Step | None) -> None:
        case, row, settings = self._case, self._outcome.row, self._case.settings
        past = step.past if step else None
        build = partial(build_model, case.system, case.tree, formulations, past)
        with self._timed("build"):
            model = build()
        program = model.problem.program
        row |= _model_size(program)
        with self._timed("solve"):
            solution = self._solution(model, step)
        row |= {key: getattr(solution, key) for key in ("strategy", "status", "message", "bound")}
        if (x := solution.x) is not None:
            cost, prices = program.objective(x), None
            row |= {"cost": cost, "gap": _gap(model.problem, cost, solution.bound)}
            if settings.prices and not self._salvage:
                nodes = step.applied if step else len(model.nodes)
                prices = self._prices(
                    Solved(model, x, formulations, build, self._solve_again), nodes
                )
            with self._timed("audit"):
                if step:
                    steps.keep_applied(model, x, step, self._outcome)
                    self._outcome.tables |= {} if prices is None else {"prices": prices}
                else:
                    self._keep(replace(extract_schedule(model, x), prices=prices), [])
        if settings.relaxation and not self._salvage:
            self._relax(model.problem.without_heuristics())
        if settings.write_model:
            self._write_model(model, x)

    def _solution(self, model: Model, step: Step | None) -> Solution:
        settings, program = self._case.settings, model.problem.program
        if kept := self._salvage:
            x = kept.x[: program.width]
            bound = float(np.minimum(kept.bound, program.objective(x)))
            return Solution(settings.strategy, kept.status, kept.message, x, bound)
        solver = self._registry.solvers[settings.solver]
        search = Search(
            solver, settings.gap, settings.time_limit_s, conic_solver=settings.conic_solver
        )
        if scratch := self._scratch:
            search = replace(
                search,
                write_log=scratch.write_log,
                keep_schedule=scratch.keep_schedule,
                keep_bound=scratch.keep_bound,
            )
        if step is None:
            return solve(model.problem, settings.strategy, search)
        problem = model.problem.with_ties_at(np.arange(len(model.nodes)) < step.applied)
        return solve(problem, settings.strategy, search, steps.hint(model, step))

    def _relax(self, problem: Problem) -> None:
        """A failure here leaves the case's own result as it is."""
        row, settings = self._outcome.row, self._case.settings
        try:
            with self._timed("relaxation"):
                bound = problem.money_unit * relaxation_bound(
                    problem.in_money_units().program, settings.conic_solver, settings.time_limit_s
                )
        except SolveError as error:
            self._outcome.note(f"relaxation: {error}")
            return
        row["relaxation_bound"] = bound
        if "cost" in row:
            row["relaxation_gap"] = _gap(problem, row["cost"], bound)

    def _prices(self, solved: Solved, nodes: int) -> pd.DataFrame | None:
        """A failure here leaves the case's own result as it is."""
        settings, table = self._case.settings, None
        deadline = Deadline.after(settings.time_limit_s)
        try:
            with self._timed("prices"):
                table, notes = find_prices(solved, nodes, settings.conic_solver, deadline)
        except (PluginError, NotApplicable) as error:
            notes = [f"none, since with a free unit of each service, {error}"]
        for note in notes:
            self._outcome.note(f"prices: {note}")
        return table

    def _solve_again(self, problem: Problem, time_limit_s: float) -> Solution:
        settings = self._case.settings
        solver = self._registry.solvers[settings.solver]
        search = Search(solver, settings.gap, time_limit_s, conic_solver=settings.conic_solver)
        return solve(problem, "direct", search)

    def _write_model(self, model: Model, x: Floats | None) -> None:
        case = self._case
        deadline = Deadline.after(0 if self._salvage else case.settings.time_limit_s)
        if self._scratch:
            self._scratch.enter_phase("model file")
        text, lack = model_file(model, x, case.name, case.settings.conic_solver, deadline)
        self._outcome.texts["model.mps"] = text
        if lack:
            self._outcome.note(f"model.mps {lack}")

    def _keep(self, schedule: Schedule, parts: list[dict[str, Any]]) -> None:
        case, outcome = self._case, self._outcome
        assert schedule.cost is not None
        self._schedule, self._parts, outcome.tables = schedule, parts, schedule.tables()
        outcome.row["cost_per_hour"] = schedule.cost / case.tree.hours
        outcome.row |= _lost_energy(case, schedule)
        if schedule.prices is not None:
            each = part_schedules(case.system, case.tree, schedule, parts)
            outcome.tables["earnings"] = earnings(starmap(operation_of, each), schedule.prices)

    def _audit(self, schedule: Schedule) -> None:
        case, outcome, criteria = self._case, self._outcome, self._registry.criteria.values()
        audit = audit_parts(case.system, case.tree, schedule, self._parts, criteria)
        outcome.tables |= {"audit": audit.table} | audit.event_tables
        outcome.not_assessed = dict(audit.not_assessed)
        outcome.row |= audit.summary
        outcome.audit["columns"] = list(audit.summary)
        if not (error := audit.summary["schedule_cost_error"]) <= TOLERANCE:
            raise SolveError(
                f"the audit cannot recompute the cost of {schedule.cost:.9g} from the schedule, "
                f"and differs by {error:.2%}. So no cost is reported"
            )


def _gap(problem: Problem, cost: float, bound: float) -> float:
    return relative_gap(cost / problem.money_unit, bound / problem.money_unit)


def _model_size(program: Program) -> dict[str, int]:
    return {
        "variables": program.width,
        "binaries": int(program.integer.sum()),
        "constraints": len(program.rows),
        "cones": len(program.cones),
    }


def _lost_energy(case: Case, schedule: Schedule) -> dict[str, float]:
    weight_h = {node.name: node.weight_h for node in case.tree.nodes}
    farms = schedule.units[schedule.units["kind"] == "farm"]
    available_mwh = sum(
        node.weight_h * farm.rating_mw * node.availability[farm.name]
        for node in case.tree.nodes
        for farm in case.system.farms
    )
    used_mwh = float((farms["node"].map(weight_h).astype(float) * farms["p_mw"]).sum())
    shed_mwh = float((schedule.nodes["node"].map(weight_h) * schedule.nodes["shed_mw"]).sum())
    decimals = 6 - math.floor(math.log10(peak_mw(case.system, case.tree) / 100))
    return {
        "shed_mwh": round(shed_mwh, decimals),
        "curtailed_mwh": round(max(available_mwh - used_mwh, 0.0), decimals),
    }
