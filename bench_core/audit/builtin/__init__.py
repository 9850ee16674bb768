"""The criteria that come with stabench, in the order of the results' columns."""

from .ac_power_flow import AC_POWER_FLOW
from .fault import FAULT_VOLTAGE, SHORT_CIRCUIT
from .frequency import NADIR, ROCOF, STEADY_STATE
from .headroom import HEADROOM
from .schedule import SCHEDULE
from .strength import EQUILIBRIUM, GSCR, VOLTAGE_STABILITY
from .updates import UPDATES

CRITERIA = (
    *(SCHEDULE, ROCOF, NADIR, STEADY_STATE, HEADROOM, GSCR, VOLTAGE_STABILITY),
    *(SHORT_CIRCUIT, FAULT_VOLTAGE, EQUILIBRIUM, AC_POWER_FLOW, UPDATES),
)
