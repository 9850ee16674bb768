"""Virtual inertia and damping from inverters that follow the grid."""

from .both import Both
from .damping import Damping
from .fixed import Fixed
from .inertia import Inertia
from .none import NoSupport

FORMULATIONS = (NoSupport, Inertia, Damping, Both, Fixed)
