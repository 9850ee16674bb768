"""Virtual inertia and damping from inverters that follow the grid."""

from .inertia import Inertia
from .none import NoSupport

FORMULATIONS = (NoSupport, Inertia)
