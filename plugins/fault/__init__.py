"""Enough short-circuit current, and not too deep a voltage drop, in a fault at each listed bus."""

from .exact import Exact
from .grid_cone import GridCone
from .none import Unconstrained
from .soc import Soc

FORMULATIONS = (Unconstrained, GridCone, Soc, Exact)
