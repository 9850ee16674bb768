"""The benchmark of every installed formulation. `pytest --benchmark` collects it anywhere."""

from collections.abc import Callable
from typing import Any

import pytest

from ..errors import NotApplicable
from ..registry import Registry
from .examples import example_text, suitable_system

_REGISTRY = Registry()
_CHOICES = [
    pytest.param(family, example_text(kind), id=f"{family}-{name}")
    for family, kinds in _REGISTRY.formulations.items()
    for name, kind in kinds.items()
]


@pytest.mark.parametrize(("family", "text"), _CHOICES)
def test_formulation(stabench: Callable[..., Any], benchmark: Any, family: str, text: str) -> None:
    benchmark.group = family
    try:
        system = suitable_system(_REGISTRY, family, text)
    except NotApplicable as reason:
        pytest.skip(str(reason))
    stabench(system, with_={family: text}, gap=0.01)
