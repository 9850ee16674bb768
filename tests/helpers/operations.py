"""A solved case as the audit sees it, for the simulators."""

from bench_core.audit.tables import operation_of
from bench_core.base.schedule import Schedule
from bench_core.runner.pipeline.stages import Pipeline
from helpers.solving import Solved, plan_case, registry


def solved_operation(system, **arguments):
    """The outcome, and its operation. Arguments are as for `helpers.solving.run`."""
    case = plan_case(system, **arguments)
    found = Solved(Pipeline(case, registry()).run())
    tables = {name: found.tables.get(name) for name in ("nodes", "units", "buses", "branches")}
    return found, operation_of(case.system, case.tree, Schedule(**tables))
