"""Reactive power from farms that wholly follow the grid."""

from .none import NoReactivePower
from .optimal import Optimal
from .partial import Partial
from .power_factor import PowerFactor

FORMULATIONS = (NoReactivePower, Optimal, Partial, PowerFactor)
