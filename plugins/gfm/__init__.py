"""How much of each switchable farm forms the grid."""

from .dynamic import Dynamic
from .fixed import Fixed
from .none import AllFollowing

FORMULATIONS = (AllFollowing, Fixed, Dynamic)
