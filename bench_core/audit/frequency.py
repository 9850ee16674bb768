"""The `rocof`, `nadir` and `steady_state` criteria: the swing equation at each node."""

from collections.abc import Callable
from itertools import compress

import numpy as np

from ..physics import swing
from ..physics.arrays import Floats
from .criterion import Assessment, Criterion
from .events import events_of, limits_of
from .operation import Operation


def _missing(operation: Operation) -> str | None:
    if operation.system.frequency is None:
        return "the system has no [frequency] table"
    for unit in operation.system.units:
        if unit.inertia_s is None and unit.base_mva:
            return f"unit {unit.name!r} has no inertia_s"
    return None


def _in_worst_event(
    operation: Operation, measure: Callable[..., Floats], limit: float
) -> Assessment:
    events = events_of(operation)
    values = np.abs(measure(*events.terms))
    worst, names = events.worst(values), [item.name for item in operation.system.equipment]
    failed = [", ".join(compress(names, row)) for row in events.failed[worst]]
    return Assessment.at_most(values[worst], limit, [f and f"failed: {f}" for f in failed])


def _rocof(operation: Operation) -> Assessment:
    limit = limits_of(operation).rocof_limit_hz_per_s
    return _in_worst_event(operation, lambda *event: swing.rocof_hz_per_s(0.0, *event), limit)


def _nadir(operation: Operation) -> Assessment:
    return _in_worst_event(operation, swing.nadir_hz, limits_of(operation).nadir_limit_hz)


def _steady_state(operation: Operation) -> Assessment:
    limit = limits_of(operation).steady_state_limit_hz
    return _in_worst_event(operation, swing.steady_state_hz, limit)


ROCOF = Criterion(
    name="rocof",
    unit="Hz/s",
    summary="The rate of change of frequency just after the loss",
    assess=_rocof,
    missing=_missing,
)
NADIR = Criterion(
    name="nadir",
    unit="Hz",
    summary="The deepest fall of frequency after the loss",
    assess=_nadir,
    missing=_missing,
)
STEADY_STATE = Criterion(
    name="steady_state",
    unit="Hz",
    summary="The fall of frequency that remains once the primary response is delivered",
    assess=_steady_state,
    missing=_missing,
)
