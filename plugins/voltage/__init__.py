"""Static voltage stability at the buses of grid-following farms."""

from .exact import Exact
from .isolated import Isolated
from .none import Unconstrained
from .regression import Regression

FORMULATIONS = (Unconstrained, Regression, Isolated, Exact)
