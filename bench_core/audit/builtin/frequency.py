"""The `rocof`, `nadir` and `steady_state` criteria: the swing equation at each node."""

from ...physics.arrays import Floats
from ..criterion import Assessment, Criterion
from ..criterion.operation import Operation

_MODEL = "the swing equation, with the grid as one rotating mass"


def _in_worst_event(operation: Operation, values: Floats, limit: float) -> Assessment:
    worst = operation.events.worst(values)
    return Assessment.at_most(values[worst], limit, operation.events.names(worst))


def _rocof(operation: Operation) -> Assessment:
    rocof = operation.events.terms.rocof_hz_per_s()
    return _in_worst_event(operation, rocof, operation.frequency.rocof_limit_hz_per_s)


def _nadir(operation: Operation) -> Assessment:
    return _in_worst_event(operation, operation.events.nadir_hz, operation.frequency.nadir_limit_hz)


def _steady_state(operation: Operation) -> Assessment:
    settled_hz = operation.events.terms.steady_state_hz()
    return _in_worst_event(operation, settled_hz, operation.frequency.steady_state_limit_hz)


ROCOF = Criterion(
    name="rocof",
    unit="Hz/s",
    summary="The rate of change of frequency just after the loss",
    word="RoCoF",
    model=_MODEL,
    is_stability_limit=True,
    assess=_rocof,
)
NADIR = Criterion(
    name="nadir",
    unit="Hz",
    summary="The deepest fall of frequency after the loss",
    model=_MODEL,
    is_stability_limit=True,
    assess=_nadir,
)
STEADY_STATE = Criterion(
    name="steady_state",
    unit="Hz",
    summary="The fall of frequency that remains once the primary response is delivered",
    word="steady-state",
    model=_MODEL,
    is_stability_limit=True,
    assess=_steady_state,
)
