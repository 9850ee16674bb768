"""How supply meets the load."""

from .ac import Ac
from .copper import Copper
from .dc import Dc
from .socp import Socp

FORMULATIONS = (Copper, Dc, Socp, Ac)
