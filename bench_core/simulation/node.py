"""All the simulations of one node of a schedule: what a worker does in one go."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..audit.criterion.operation import Operation
from ..audit.tables import operation_of
from ..base.schedule import Schedule
from ..scenarios.tree import Tree
from ..system.contingencies import contingencies
from ..system.description import System
from .points.balancing import Balancer
from .points.point import NotSimulated, OperatingPoint

Record = dict[str, Any]
"""Plain JSON. A simulation that gave no verdict has the key `failure`, with the cause."""


@dataclass(frozen=True, eq=False)
class NodeJob:
    """`tree` and `schedule` hold the one node."""

    system: System
    tree: Tree
    schedule: Schedule
    simulator: str

    def __call__(self) -> Record:
        operation = operation_of(self.system, self.tree, self.schedule)
        try:
            point = Balancer(operation).point(0)
            if self.simulator == "andes":
                found = _events(operation, point)
            else:
                found = _modes(point) if self.simulator == "hermess" else _switching(point)
        except NotSimulated as cause:
            return {"failure": str(cause)}
        return found | {"adjustments": [*point.adjustments, *found.get("adjustments", ())]}


def _modes(point: OperatingPoint) -> Record:
    from .small_signal.analysis import least_damped

    return asdict(least_damped(point))


def _switching(point: OperatingPoint) -> Record:
    from .time_domain.switching import FOLLOWS_AT_S, FORMS_AT_S, switch

    found = switch(point, shares=(1.0, 0.5))
    courses = [
        {name: values.round(7).tolist() for name, values in asdict(course).items()}
        | {"share": share}
        | {"is_forming": ((course.time_s > FORMS_AT_S) & (course.time_s <= FOLLOWS_AT_S)).tolist()}
        for share, course in found.courses.items()
    ]
    return {
        "farm": found.farm,
        "full_hz": found.jump_hz[1.0],
        "half_hz": found.jump_hz[0.5],
        "wander_hz": float(np.abs(found.courses[0.0].deviation_hz).max()),
        "courses": courses,
    }


def _events(operation: Operation, point: OperatingPoint) -> Record:
    """Figures of every event, and the course of the deepest."""
    from .time_domain.replay import replay

    events: list[Record] = []
    course, deepest_hz, adjustments = None, -np.inf, dict[str, None]()
    for row, audited in _losses(operation):
        try:
            listed = operation.events
            weakened = point.with_failed(listed.failed_in(row))
            trace = replay(weakened, listed.contingency[row], float(listed.terms.shed[row]))
        except NotSimulated as cause:
            events.append(audited | {"failure": str(cause)})
            continue
        figures = ("nadir_hz", "bus_nadir_hz", "rocof_hz_per_s", "bus_rocof_hz_per_s")
        events.append(audited | {name: float(getattr(trace, name)) for name in figures})
        events[-1]["rocof_bus"] = int(trace.rocof_bus)
        adjustments |= dict.fromkeys(trace.adjustments)
        if (fall_hz := -float(trace.deviation_hz.min())) > deepest_hz:
            t = trace.time_s
            terms = operation.events.terms.take(np.array([row]))
            deepest_hz = fall_hz
            course = {
                "event": audited["event"],
                "time_s": t.round(6).tolist(),
                "simulated_hz": trace.deviation_hz.round(6).tolist(),
                "audited_hz": (0.0 - terms.course(t)[0][0]).round(6).tolist(),
            }
    return {"events": events, "course": course, "adjustments": list(adjustments)}


def _losses(operation: Operation) -> Iterator[tuple[int, Record]]:
    """Each loss above 0, with the failed inverters under which the audit finds it deepest.

    With it come its row in the audit's events, and the audit's figures.
    """
    events = operation.events
    nadir_hz, rocof = (
        np.nan_to_num(events.nadir_hz, nan=np.inf, posinf=np.inf),
        events.terms.rocof_hz_per_s(),
    )
    for contingency in contingencies(operation.system):
        rows = np.flatnonzero([one == contingency for one in events.contingency])
        if not events.terms.loss[rows].any():
            continue
        row = int(rows[nadir_hz[rows].argmax()])
        audited = {
            "event": events.names(np.array([row]))[0],
            "loss_mw": float(events.terms.loss[row]),
            "audited_nadir_hz": float(nadir_hz[row]),
            "audited_rocof_hz_per_s": float(rocof[row]),
        }
        yield row, audited
