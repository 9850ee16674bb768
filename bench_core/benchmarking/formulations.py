"""The benchmark of every formulation. `pytest --benchmark` collects it anywhere."""

from collections.abc import Callable
from typing import Any

import pytest

from ..authoring.examples import example_run, example_text
from ..base.errors import InputError, NotApplicable, PluginError
from ..extensions.registry import Registry
from .session import Session
from .verdict import GAP

_TIME_LIMIT_S = 60


def parametrize(metafunc: pytest.Metafunc, registry: Registry) -> None:
    choices = [
        pytest.param(family, example_text(kind), id=f"{family}-{name}")
        for family, kinds in registry.formulations.items()
        for name, kind in kinds.items()
    ]
    metafunc.parametrize(("family", "text"), choices)


def test_formulation(
    stabench: Callable[..., Any], _stabench_session: Session, benchmark: Any, family: str, text: str
) -> None:
    benchmark.group = family
    try:
        run = example_run(_stabench_session.registry, family, text)
    except NotApplicable as reason:
        pytest.skip(str(reason))
    except (InputError, PluginError) as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    stabench(**{"gap": GAP, "time_limit": _TIME_LIMIT_S} | run)
