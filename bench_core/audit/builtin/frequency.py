"""The `rocof`, `nadir` and `steady_state` criteria: the swing equation at each node."""

from ...physics.arrays import Floats
from ..criterion import Assessment, Criterion
from ..criterion.events import Events, events_of, limits_of
from ..criterion.operation import Operation

_MODEL = "the swing equation, with the grid as one rotating mass"


def _missing(operation: Operation) -> str | None:
    if operation.system.frequency is None:
        return "the system has no [frequency] table"
    for unit in operation.system.units:
        if unit.inertia_s is None and unit.base_mva:
            return f"unit {unit.name!r} has no inertia_s"
    return None


def _in_worst_event(events: Events, values: Floats, limit: float) -> Assessment:
    worst = events.worst(values)
    return Assessment.at_most(values[worst], limit, events.names(worst))


def _rocof(operation: Operation) -> Assessment:
    events, limit = events_of(operation), limits_of(operation).rocof_limit_hz_per_s
    return _in_worst_event(events, events.terms.rocof_hz_per_s(), limit)


def _nadir(operation: Operation) -> Assessment:
    events = events_of(operation)
    return _in_worst_event(events, events.nadir_hz, limits_of(operation).nadir_limit_hz)


def _steady_state(operation: Operation) -> Assessment:
    events, limit = events_of(operation), limits_of(operation).steady_state_limit_hz
    return _in_worst_event(events, events.terms.steady_state_hz(), limit)


ROCOF = Criterion(
    name="rocof",
    unit="Hz/s",
    summary="The rate of change of frequency just after the loss",
    word="RoCoF",
    model=_MODEL,
    assess=_rocof,
    missing=_missing,
)
NADIR = Criterion(
    name="nadir",
    unit="Hz",
    summary="The deepest fall of frequency after the loss",
    model=_MODEL,
    assess=_nadir,
    missing=_missing,
)
STEADY_STATE = Criterion(
    name="steady_state",
    unit="Hz",
    summary="The fall of frequency that remains once the primary response is delivered",
    word="steady-state",
    model=_MODEL,
    assess=_steady_state,
    missing=_missing,
)
