"""Surrogates for limits that a model cannot hold exactly. Public, for plugin authors.

A margin is a criterion less its limit: negative where a point is unsafe. The fits reject every
unsafe point that they are given, and accept every point whose margin is at least their `nu`.
"""

from .boundary import LinearFit, fit_boundary
from .cone import ConeFit, fit_cone
from .sampling import Samples, pairwise_products, sample
from .surrogate import error_rates
from .through_origin import fit_through_origin

__all__ = [
    "ConeFit",
    "LinearFit",
    "Samples",
    "error_rates",
    "fit_boundary",
    "fit_cone",
    "fit_through_origin",
    "pairwise_products",
    "sample",
]
