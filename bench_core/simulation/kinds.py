"""The simulations that a stored case can be put through, by the names that users give them."""

from .control_switch import SWITCHING
from .frequency_events import ANDES
from .modes import HERMESS

KINDS = {simulator.name: simulator for simulator in (ANDES, HERMESS, SWITCHING)}
REPLAY_CRITERIA = {name: one for kind in KINDS.values() for name, one in kind.criteria.items()}
