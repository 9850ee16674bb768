"""Frequency security after a loss of infeed. Derive a new nadir constraint from `Nadir`."""

from .exact import Exact
from .hull import Hull
from .learned import Learned
from .min_inertia import MinInertia
from .multi_speed import MultiSpeed
from .nadir import Nadir
from .no_nadir import NoNadir
from .none import Unconstrained
from .piecewise import Piecewise
from .sensitivity import Sensitivity
from .sfr import Sfr
from .soc import Soc

__all__ = ["Nadir"]

FORMULATIONS = (
    *(Unconstrained, NoNadir, Soc, Piecewise, Hull, Exact),
    *(MultiSpeed, MinInertia, Sfr, Learned, Sensitivity),
)
