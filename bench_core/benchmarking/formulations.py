"""The benchmarks of every formulation. `pytest --benchmark` collects them anywhere."""

from collections.abc import Callable
from typing import Any

import pytest

from ..authoring.examples import example_run, example_text
from ..base.errors import InputError, NotApplicable, PluginError
from ..extensions.registry import Registry
from .entrants import entries
from .outcomes import VERDICT, timed_in
from .session import Session
from .standings import Standings
from .tables import verdict_in_words
from .verdict import GAP, fault

_TIME_LIMIT_S = 60


def parametrize(metafunc: pytest.Metafunc, registry: Registry, *, whole_suite: bool) -> None:
    if "entrant" in metafunc.fixturenames:
        metafunc.parametrize(("group", "instance", "entrant"), entries(registry, whole=whole_suite))
        return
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


def test_formulation_in_suite(
    _stabench_standings: Standings,
    request: pytest.FixtureRequest,
    group: str,
    instance: str,
    entrant: str,
) -> None:
    """An entrant that is unsafe, or has no schedule, neither passes nor fails the run."""
    if reason := _stabench_standings.obstacle(group):
        pytest.skip(reason)
    benchmark = request.getfixturevalue("benchmark")
    try:
        row, line = _stabench_standings.enter(benchmark, group, instance, entrant)
    except NotApplicable as error:
        # The time that it took to say so would lead pytest-benchmark's table.
        if benchmark.stats is not None:
            timed_in(request.config).remove(benchmark.stats)
        pytest.skip(str(error))
    except (InputError, PluginError) as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    if cause := fault(row, None):
        pytest.fail(cause, pytrace=False)
    request.node.user_properties.append((VERDICT, line["verdict"]))
    if line["verdict"] != "safe":
        pytest.xfail(verdict_in_words(line))
