"""The `rocof`, `nadir` and `steady_state` criteria: the swing equation at each node."""

from typing import NamedTuple

import numpy as np

from ..physics import swing
from ..physics.arrays import Floats
from ..system.limits import Frequency
from .criterion import Assessment, Criterion
from .operation import Operation

# Without damping, a response short of the loss by a solver's rounding would fall for ever.
_RESPONSE_ROUNDING = 1e-5


class Event(NamedTuple):
    """The loss of infeed at each node, in the order that `physics.swing` takes its arguments."""

    inertia: Floats
    damping: Floats
    pfr: Floats
    loss: float
    delivery_s: float


def event_of(operation: Operation) -> Event:
    limits, machines = _limits(operation), operation.machines
    stored_mws = operation.machine_field("inertia_s", 0.0) * operation.machine_field("base_mva")
    virtual = operation.farms.inertia_mws_per_hz.sum(axis=1)
    recovery = operation.farms.inertia_mws_per_hz**2 @ operation.farm_field("recovery_gamma")
    pfr = (machines.pfr_mw * machines.online).sum(axis=1)
    just_short = (pfr < limits.loss_mw) & (pfr >= limits.loss_mw * (1 - _RESPONSE_ROUNDING))
    return Event(
        inertia=machines.online @ stored_mws / limits.nominal_hz + virtual,
        damping=limits.load_damping_per_hz * operation.load_mw - recovery,
        pfr=np.where(just_short, limits.loss_mw, pfr),
        loss=limits.loss_mw,
        delivery_s=limits.pfr_delivery_s,
    )


def _limits(operation: Operation) -> Frequency:
    assert operation.system.frequency is not None
    return operation.system.frequency


def _missing(operation: Operation) -> str | None:
    if operation.system.frequency is None:
        return "the system has no [frequency] table"
    for unit in operation.system.units:
        if unit.inertia_s is None and unit.base_mva:
            return f"unit {unit.name!r} has no inertia_s"
    return None


def _rocof(operation: Operation) -> Assessment:
    rate = np.abs(swing.rocof_hz_per_s(0.0, *event_of(operation)))
    return Assessment.at_most(rate, _limits(operation).rocof_limit_hz_per_s)


def _nadir(operation: Operation) -> Assessment:
    fall = swing.nadir_hz(*event_of(operation))
    return Assessment.at_most(fall, _limits(operation).nadir_limit_hz)


def _steady_state(operation: Operation) -> Assessment:
    fall = swing.steady_state_hz(*event_of(operation))
    return Assessment.at_most(fall, _limits(operation).steady_state_limit_hz)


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
