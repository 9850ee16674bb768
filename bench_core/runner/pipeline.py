"""One case from start to end: prepare, build, solve, audit."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..audit.apply import audit_schedule
from ..errors import NotApplicable, PluginError
from ..model.build import build_model
from ..model.extract import extract_schedule
from ..model.formulation import Formulation
from ..model.needs import check_needs
from ..registry import Registry
from ..schedule import Schedule
from ..solve.backend import SolveError
from ..solve.program import Program
from ..solve.search import Search, relative_gap
from ..solve.strategy import solve
from ..solve.tightness import relaxation_bound
from .case import Case, Outcome
from .choices import parse_choice
from .prepare import prepare


class Pipeline:
    def __init__(
        self,
        case: Case,
        registry: Registry,
        write_log: Callable[[str], Any] = lambda text: None,
        enter_phase: Callable[[str], Any] = lambda phase: None,
    ) -> None:
        self._case, self._registry = case, registry
        self._write_log, self._enter_phase = write_log, enter_phase
        self._outcome = Outcome({})

    def run(self) -> Outcome:
        """Whatever goes wrong becomes the outcome's status, beside what was measured until then."""
        row = self._outcome.row
        try:
            self._solve(self._prepare())
        except NotApplicable as reason:
            row |= {"status": "not-applicable", "message": str(reason)}
        except Exception as error:
            expected = isinstance(error, PluginError | SolveError)
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            row |= {"status": "error", "message": message}
            self._write_log(traceback.format_exc())
        return self._outcome

    @contextmanager
    def _timed(self, phase: str) -> Iterator[None]:
        self._enter_phase(phase)
        started, row = time.perf_counter(), self._outcome.row
        try:
            yield
        finally:
            row[f"{phase}_s"] = row.get(f"{phase}_s", 0.0) + time.perf_counter() - started

    def _prepare(self) -> list[Formulation]:
        case = self._case
        chosen = [parse_choice(self._registry, *choice) for choice in case.choices.items()]
        check_needs(case.system, chosen)
        with self._timed("prepare"):
            chosen = [prepare(formulation, case.system) for formulation in chosen]
        self._outcome.row |= {
            f"{formulation.family}_{key}": formulation.prepared[key].item()
            for formulation in chosen
            for key in formulation.reports
        }
        return chosen

    def _solve(self, formulations: list[Formulation]) -> None:
        case, settings, row = self._case, self._case.settings, self._outcome.row
        with self._timed("build"):
            model = build_model(case.system, case.tree, formulations)
        row |= _model_size(model.problem.program)
        with self._timed("solve"):
            solver = self._registry.solvers[settings.solver]
            search = Search(
                solver, settings.gap, settings.time_limit_s, self._write_log, settings.conic_solver
            )
            solution = solve(model.problem, settings.strategy, search)
        row |= {
            "strategy": solution.strategy,
            "status": solution.status,
            "message": solution.message,
            "bound": solution.bound,
        }
        if solution.x is not None:
            with self._timed("audit"):
                self._record(extract_schedule(model, solution.x))
        if settings.relaxation:
            self._relax(model.problem.program)

    def _relax(self, program: Program) -> None:
        """A failure here leaves the case's own result as it is."""
        row, settings = self._outcome.row, self._case.settings
        try:
            with self._timed("relaxation"):
                bound = relaxation_bound(program, settings.conic_solver, settings.time_limit_s)
        except SolveError as error:
            row["message"] = "; ".join(filter(None, [row["message"], f"relaxation: {error}"]))
            return
        row["relaxation_bound"] = bound
        if "cost" in row:
            row["relaxation_gap"] = relative_gap(row["cost"], bound)

    def _record(self, schedule: Schedule) -> None:
        case, outcome = self._case, self._outcome
        assert schedule.cost is not None
        outcome.tables |= schedule.tables()
        outcome.row |= {
            "cost": schedule.cost,
            "cost_per_hour": schedule.cost / case.tree.hours,
            "gap": relative_gap(schedule.cost, outcome.row["bound"]),
            **_lost_energy(case, schedule),
        }
        criteria = list(self._registry.criteria.values())
        audit = audit_schedule(case.system, case.tree, schedule, criteria)
        outcome.tables["audit"] = audit.table
        if audit.events is not None:
            outcome.tables["events"] = audit.events
        outcome.not_assessed = dict(audit.not_assessed)
        outcome.row |= audit.summary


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
    used_mwh = float((farms["node"].map(weight_h) * farms["p_mw"]).sum())
    shed_mwh = float((schedule.nodes["node"].map(weight_h) * schedule.nodes["shed_mw"]).sum())
    return {
        "shed_mwh": round(shed_mwh, 6),
        "curtailed_mwh": round(max(available_mwh - used_mwh, 0.0), 6),
    }
