"""Surrogates for quantities that a model cannot hold exactly. Public, for plugin authors."""

from .sampling import Samples, pairwise_products, sample

__all__ = ["Samples", "pairwise_products", "sample"]
