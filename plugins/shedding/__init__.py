"""Non-essential load that drops a short while after the loss."""

from .delayed import Delayed
from .estimated import Estimated
from .instant import Instant
from .none import NoShedding

FORMULATIONS = (NoShedding, Instant, Estimated, Delayed)
