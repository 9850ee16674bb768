"""Small-signal stability: a floor under the generalised short-circuit ratio."""

from .exact import Exact
from .grid_cone import GridCone
from .grid_fit import GridFit
from .none import Unconstrained
from .regression import Regression
from .soc import Soc

FORMULATIONS = (Unconstrained, GridFit, Regression, GridCone, Soc, Exact)
