"""How often inverters' virtual inertia and damping may change within a day."""

from .flexible import Flexible
from .free import Free
from .periodic import Periodic

FORMULATIONS = (Free, Periodic, Flexible)
