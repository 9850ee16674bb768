"""Enough short-circuit current, and not too deep a voltage drop, in a fault at each listed bus."""

from .exact import Exact
from .none import Unconstrained
from .soc import Soc

FORMULATIONS = (Unconstrained, Soc, Exact)
