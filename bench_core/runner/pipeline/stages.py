"""One task from start to end: prepare, build, solve, audit."""

import math
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np

from ...audit.criterion import TOLERANCE
from ...audit.lost_energy import lost_energy
from ...audit.tables import operation_of
from ...base.columns import TIMES
from ...base.errors import InputError, NotApplicable, PluginError, WriteError
from ...base.schedule import Schedule
from ...base.steps import AUDIT, EARNINGS, MODEL_FILE, PRICES, RELAXATION
from ...extensions.registry import Registry
from ...model.build import Model, build_model
from ...model.extract import extract_schedule
from ...model.formulation import Formulation, Prepared
from ...model.needs import check_needs
from ...pricing.earnings import earnings
from ...pricing.perturbed_model import Solved
from ...pricing.prices import find_prices
from ...program.by_node import Problem
from ...program.matrices import Floats, Program
from ...results.folder.outcome import SET_BY_FAILED_AUDIT, Outcome
from ...solve.backends.deadline import Deadline
from ...solve.backends.interface import SolveError
from ...solve.search.state import Search, relative_gap
from ...solve.strategy import Solution, solve
from ...solve.tightness import relaxation_bound
from ...study.case import Case
from ...study.choices import parse_choice
from ...study.digests import source_digest
from ...study.task import Found, Held, Piece, Step, Stitched
from ..rolling import steps
from ..rolling.stitching import audit_parts, part_schedules
from .guarded_audit import in_turn
from .held_statuses import solve_held
from .model_file import model_file
from .prepare import Preparer
from .progress import Progress
from .scratch import NoScratch, Scratch

_SOLVED_COLUMNS = ("strategy", "status", "message", "bound")


class Pipeline:
    def __init__(
        self,
        case: Case,
        registry: Registry,
        scratch: Scratch | None = None,
        progress: Progress | None = None,
    ) -> None:
        """With `progress`, it goes on from where another worker stopped."""
        self._case, self._registry, self._scratch = case, registry, scratch or NoScratch()
        self._progress = progress or Progress()
        self._outcome = self._progress.outcome
        self._step: Step | None = None
        self._held: Held | None = None
        self._formulations: list[Formulation] = []
        self._model: Model | None = None
        self._warnings: list[str] = []
        mark = case.recomputation or case.fit_mark
        self._preparer = Preparer(case.system, recomputation=mark, warn=self._warnings.append)

    def run(self, piece: Piece | None = None) -> Outcome:
        outcome = self.solve(piece)
        self.audit()
        return outcome

    def solve(self, piece: Piece | None = None) -> Outcome:
        """Do everything but the audit."""
        progress, self._step = self._progress, piece if isinstance(piece, Step) else None
        self._held = piece if isinstance(piece, Held) else None
        if not progress.is_solved:
            with self._faults_as_status():
                if isinstance(piece, Stitched):
                    self._keep(piece.schedule, piece.parts)
                else:
                    self._solve()
                progress.end_solve(self._case.settings, list(self._registry.criteria))
        work = {
            PRICES: self._prices,
            EARNINGS: self._earnings,
            RELAXATION: self._relax,
            MODEL_FILE: self._write_model,
        }
        for step in [step for step in progress.left if step in work]:
            self._scratch.keep_progress(progress)
            try:
                work[step]()
            except Exception as error:
                progress.give_up(step, self._logged(error))
            else:
                progress.left.remove(step)
        return self._outcome

    def audit(self) -> None:
        """Add to the outcome. Its schedule stays if a criterion fails, to be audited again."""
        if AUDIT not in self._progress.left:
            return
        self._scratch.keep_progress(self._progress)
        self._progress.begin_audit()
        with self._faults_as_status(), self._timed(AUDIT):
            try:
                self._audit()
            except Exception:
                self._outcome.row |= dict.fromkeys(SET_BY_FAILED_AUDIT, math.nan)
                raise

    @contextmanager
    def _faults_as_status(self) -> Iterator[None]:
        """Whatever goes wrong becomes the outcome's status, beside what was measured until then."""
        row = self._outcome.row
        try:
            yield
        except NotApplicable as reason:
            row |= {"status": "not-applicable", "message": str(reason)}
        except WriteError:
            raise
        except Exception as error:
            row |= {"status": "error", "message": self._logged(error)}

    def _logged(self, error: Exception) -> str:
        self._scratch.write_log(traceback.format_exc())
        expected = isinstance(error, InputError | PluginError | SolveError)
        return str(error) if expected else f"{type(error).__name__}: {error}"

    @contextmanager
    def _timed(self, name: str, phase: str = "") -> Iterator[None]:
        self._scratch.enter_phase(phase or name)
        started = time.perf_counter()
        try:
            yield
        finally:
            row, column = self._outcome.row, f"{name}_s"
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
            chosen = [self._preparer.prepare(formulation) for formulation in chosen]
        self._outcome.row |= {
            f"{formulation.family}_{key}": formulation.prepared[key].item()
            for formulation in chosen
            for key in formulation.reports
        }
        return chosen

    def _build(self, column: str, **options: Any) -> Model:
        """The caller counts its time in `column`. That of offline work moves to `prepare_s`."""
        case, row, spent_s = self._case, self._outcome.row, []

        def prepare(method: Any, inputs: Sequence[Any]) -> Prepared:
            started = time.perf_counter()
            try:
                return self._preparer.for_node(method, inputs)
            finally:
                spent_s.append(time.perf_counter() - started)

        past = self._step.past if self._step else None
        try:
            return build_model(
                case.system, case.tree, self._formulations, past, prepare=prepare, **options
            )
        finally:
            row["prepare_s"] += sum(spent_s)
            row[column] = row.get(column, 0.0) - sum(spent_s)

    def _built(self) -> Model:
        """Each worker builds the model once. The times of the worker that solved it stand."""
        if self._model is None:
            self._formulations = self._prepare()
            with self._timed("build"):
                self._model = self._build("build_s")
            if found := self._progress.found:
                self._outcome.row |= found.times
        return self._model

    def _solve(self) -> None:
        row, progress, model = self._outcome.row, self._progress, self._built()
        program = model.problem.program
        row |= _model_size(program)
        if progress.found is None:
            with self._timed("solve"):
                progress.found = _as_found(self._solution(model, self._step))
            progress.found.times.update({key: row[key] for key in TIMES if key in row})
        row |= {key: getattr(progress.found, key) for key in _SOLVED_COLUMNS}
        for warning in self._warnings:
            self._outcome.note(warning)
        if (x := self._incumbent(model)) is None:
            return
        cost = program.objective(x)
        if progress.found.was_killed:
            row["bound"] = float(np.minimum(row["bound"], cost))
        row |= {"cost": cost, "gap": _gap(model.problem, cost, row["bound"])}
        if self._held:
            self._outcome.found = progress.found
            return
        with self._timed("audit", "schedule"):
            if self._step:
                steps.keep_applied(model, x, self._step, self._outcome)
            else:
                self._keep(extract_schedule(model, x), [])

    def _incumbent(self, model: Model) -> Floats | None:
        found = self._progress.found
        assert found is not None
        return None if found.x is None else np.array(found.x[: model.problem.program.width])

    def _search(self, time_limit_s: float) -> Search:
        settings = self._case.settings
        solver = self._registry.solvers[settings.solver]
        return Search(solver, settings.gap, time_limit_s, conic_solver=settings.conic_solver)

    def _solution(self, model: Model, step: Step | None) -> Solution:
        settings = self._case.settings
        search = replace(
            self._search(settings.time_limit_s),
            write_log=self._scratch.write_log,
            keep_schedule=self._scratch.keep_schedule,
            keep_bound=self._scratch.keep_bound,
        )
        if self._held:
            return solve_held(model, self._held, settings.strategy, search)
        if step is None:
            return solve(model.problem, settings.strategy, search)
        problem = model.problem.with_ties_at(np.arange(len(model.nodes)) < step.applied)
        return solve(problem, settings.strategy, search, steps.warm_start(model, step))

    def _relax(self) -> None:
        row, settings = self._outcome.row, self._case.settings
        problem = self._built().problem.without_heuristics()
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

    def _prices(self) -> None:
        settings, model, table = self._case.settings, self._built(), None
        x = self._incumbent(model)
        assert x is not None
        build = partial(self._build, "prices_s")
        solved = Solved(model, x, self._formulations, build, self._solve_again)
        nodes = self._step.applied if self._step else len(model.nodes)
        deadline = Deadline.after(settings.time_limit_s)
        try:
            with self._timed("prices"):
                table, notes = find_prices(solved, nodes, settings.conic_solver, deadline)
        except (PluginError, NotApplicable) as error:
            notes = [f"none, since with a free unit of each service, {error}"]
        for note in notes:
            self._outcome.note(f"prices: {note}")
        if table is not None:
            self._outcome.tables["prices"] = table

    def _earnings(self) -> None:
        case, tables, progress = self._case, self._outcome.tables, self._progress
        if progress.schedule is not None and "prices" in tables:
            self._scratch.enter_phase(EARNINGS)
            each = part_schedules(case.system, case.tree, progress.schedule, progress.parts)
            tables["earnings"] = earnings(starmap(operation_of, each), tables["prices"])

    def _solve_again(self, problem: Problem, time_limit_s: float) -> Solution:
        return solve(problem, "direct", self._search(time_limit_s))

    def _write_model(self) -> None:
        case, model, found = self._case, self._built(), self._progress.found
        deadline = Deadline.after(0 if found and found.was_killed else case.settings.time_limit_s)
        self._scratch.enter_phase(MODEL_FILE)
        x = self._incumbent(model)
        text, lack = model_file(model, x, case.name, case.settings.conic_solver, deadline)
        self._outcome.texts["model.mps"] = text
        if lack:
            self._outcome.note(f"model.mps {lack}")

    def _keep(self, schedule: Schedule, parts: list[dict[str, Any]]) -> None:
        case, outcome = self._case, self._outcome
        assert schedule.cost is not None
        self._progress.schedule, self._progress.parts = schedule, parts
        outcome.tables = schedule.tables()
        outcome.row["cost_per_hour"] = schedule.cost / case.tree.hours
        outcome.row |= lost_energy(case.system, case.tree, schedule)

    def _audit(self) -> None:
        case, outcome, criteria = self._case, self._outcome, self._registry.criteria.values()
        schedule, parts = self._progress.schedule, self._progress.parts
        assert schedule is not None
        watched = partial(in_turn, unfinished=outcome.unfinished, enter=self._scratch.enter_phase)
        audit = audit_parts(case.system, case.tree, schedule, parts, criteria, watched)
        outcome.tables |= {"audit": audit.table} | audit.event_tables
        outcome.not_assessed = dict(audit.not_assessed)
        outcome.row |= audit.summary
        outcome.audit["columns"] = list(audit.summary)
        if not (error := audit.summary.get("schedule_cost_error", 0.0)) <= TOLERANCE:
            raise SolveError(
                f"the audit cannot recompute the cost of {schedule.cost:.9g} from the schedule, "
                f"and differs by {error:.2%}. So no cost is reported"
            )


def _as_found(solution: Solution) -> Found:
    x = None if solution.x is None else solution.x.tolist()
    return Found(solution.strategy, solution.status, solution.message, x, float(solution.bound))


def _gap(problem: Problem, cost: float, bound: float) -> float:
    return relative_gap(cost / problem.money_unit, bound / problem.money_unit)


def _model_size(program: Program) -> dict[str, int]:
    return {
        "variables": program.width,
        "binaries": int(program.integer.sum()),
        "constraints": len(program.rows),
        "cones": len(program.cones),
    }
