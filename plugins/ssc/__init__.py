"""Small-signal stability: a floor under the generalised short-circuit ratio."""

from .exact import Exact
from .none import Unconstrained
from .regression import Regression
from .soc import Soc

FORMULATIONS = (Unconstrained, Regression, Soc, Exact)
