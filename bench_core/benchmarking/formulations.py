"""The benchmark of every installed formulation. `pytest --benchmark` collects it anywhere."""

import warnings
from collections.abc import Callable
from typing import Any

import pytest

from ..authoring.examples import example_run, example_text
from ..base.errors import NotApplicable
from ..extensions.registry import Registry
from .verdict import GAP

_TIME_LIMIT_S = 60
_REGISTRY = Registry()
_CHOICES = [
    pytest.param(family, example_text(kind), id=f"{family}-{name}")
    for family, kinds in _REGISTRY.formulations.items()
    for name, kind in kinds.items()
]
for _problem in _REGISTRY.problems:
    warnings.warn(_problem, stacklevel=1)


@pytest.mark.parametrize(("family", "text"), _CHOICES)
def test_formulation(stabench: Callable[..., Any], benchmark: Any, family: str, text: str) -> None:
    benchmark.group = family
    try:
        run = example_run(_REGISTRY, family, text)
    except NotApplicable as reason:
        pytest.skip(str(reason))
    stabench(**{"gap": GAP, "time_limit": _TIME_LIMIT_S} | run)
