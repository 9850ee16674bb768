"""What a plugin writes to add an audit criterion."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...base.criterion_info import CriterionInfo
from .operation import Operation

__all__ = ["TOLERANCE", "Assessment", "Criterion", "Operation"]

TOLERANCE = 1e-4
"""A margin below minus this is a violation."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each field has one entry per node of the tree, or one for all of them."""

    value: ArrayLike
    limit: ArrayLike
    margin: ArrayLike
    """Relative, and positive when safe. NaN counts as a violation."""
    detail: str | Sequence[str] = ""
    """The unit or rule with the least margin."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """Further numbers for the whole case. They become the columns `<criterion>_<key>`."""

    @classmethod
    def at_most(cls, value: ArrayLike, limit: ArrayLike, detail: str | Sequence[str] = "") -> Self:
        return cls(value, limit, np.subtract(limit, value) / np.abs(limit), detail)

    @classmethod
    def at_least(cls, value: ArrayLike, limit: ArrayLike, detail: str | Sequence[str] = "") -> Self:
        return cls(value, limit, np.subtract(value, limit) / np.abs(limit), detail)


@dataclass(frozen=True)
class Criterion(CriterionInfo):
    assess: Callable[[Operation], Assessment]
    missing: Callable[[Operation], str | None] = lambda operation: None
    """Says which data is lacking, and `assess` is then not called. None: nothing is."""
