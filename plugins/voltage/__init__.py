"""Static voltage stability at the buses of grid-following farms."""

from .exact import Exact
from .grid_fit import GridFit
from .isolated import Isolated
from .none import Unconstrained
from .regression import Regression

FORMULATIONS = (Unconstrained, GridFit, Regression, Isolated, Exact)
