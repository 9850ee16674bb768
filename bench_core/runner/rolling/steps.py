"""A rolling step inside the worker: what it takes over from the last, and what it hands on."""

from dataclasses import replace

import numpy as np

from ...model.build import Model
from ...model.carry_over import past_after
from ...model.extract import extract_schedule
from ...model.kept_settings import FORCED_UPDATE
from ...model.nodes.point import Point
from ...program.matrices import Floats
from ...results.folder.outcome import Outcome
from ...study.task import Step


def warm_start(model: Model, step: Step) -> dict[int, int]:
    """Return the last plan's commitment, by column, at the times that it covered."""
    return {
        model.compiler.affine(node.on[unit]).columns[0]: on
        for node in model.nodes
        for unit, on in step.plan.get(node.time.isoformat(), {}).items()
        if not node.on[unit].fixed
    }


def keep_applied(model: Model, x: Floats, step: Step, outcome: Outcome) -> None:
    """Put the applied nodes' schedule and costs into the outcome, with the state after them."""
    problem, applied = model.problem, model.nodes[: step.applied]
    point = Point(model.compiler, x.tolist().__getitem__)
    costs = np.bincount(problem.columns.node, problem.program.cost * x)
    # Where branches differ, keeping a unit on is the safer start for the next solve.
    plan: dict[str, dict[str, int]] = {}
    for node in model.nodes[step.applied :]:
        at_time = plan.setdefault(node.time.isoformat(), {})
        for unit, on in node.on.items():
            at_time[unit] = max(at_time.get(unit, 0), round(point.value(on)))
    if any(node.shared.get(FORCED_UPDATE) for node in applied):
        outcome.note("an inverter could not keep its setting, which forced an update")
    outcome.tables = extract_schedule(replace(model, nodes=applied), x).tables()
    outcome.carried = {
        "cost": float(costs[: step.applied].sum()),
        "past": past_after(applied, point).model_dump(mode="json", by_alias=True),
        "plan": plan,
    }
