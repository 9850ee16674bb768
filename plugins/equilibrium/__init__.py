"""Each grid-following inverter has an operating point at which it stays synchronised."""

from .exact import Exact
from .none import Unconstrained
from .soc import Soc
from .worst_case import WorstCase

FORMULATIONS = (Unconstrained, WorstCase, Soc, Exact)
