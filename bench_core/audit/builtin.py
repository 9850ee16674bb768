"""The criteria that come with stabench, offered through the same hook as anyone else's."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..hookspecs import hookimpl

if TYPE_CHECKING:
    from .criterion import Criterion


@hookimpl
def stabench_criteria() -> tuple[Criterion, ...]:
    # Imported here, so that commands which audit nothing do not load NumPy.
    from .ac_power_flow import AC_POWER_FLOW
    from .fault import FAULT_VOLTAGE, SHORT_CIRCUIT
    from .feasibility import SCHEDULE
    from .frequency import NADIR, ROCOF, STEADY_STATE
    from .headroom import HEADROOM
    from .strength import EQUILIBRIUM, GSCR, VOLTAGE_STABILITY
    from .updates import UPDATES

    return (
        SCHEDULE,
        ROCOF,
        NADIR,
        STEADY_STATE,
        HEADROOM,
        GSCR,
        VOLTAGE_STABILITY,
        SHORT_CIRCUIT,
        FAULT_VOLTAGE,
        EQUILIBRIUM,
        AC_POWER_FLOW,
        UPDATES,
    )
