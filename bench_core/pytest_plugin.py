"""`pytest --benchmark`. Every pytest run loads this file, so it imports the harness only on use."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .runner.worker import Worker

_FIXTURE = "stabench"


class _BuiltIn(pytest.Module):
    def _getobj(self) -> Any:
        return import_module("bench_core.authoring.benchmarks")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("stabench")
    group.addoption(
        "--benchmark",
        action="store_true",
        dest="stabench_benchmark",
        help="Run the stabench benchmarks, and no other test.",
    )


def pytest_configure(config: pytest.Config) -> None:
    if config.option.stabench_benchmark and not config.pluginmanager.hasplugin("benchmark"):
        raise pytest.UsageError("--benchmark needs pytest-benchmark: pip install pytest-benchmark")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(
    session: pytest.Session, config: pytest.Config, items: list[pytest.Item]
) -> None:
    if config.option.stabench_benchmark and not any(
        item.name.startswith("test_formulation[") for item in items
    ):
        path = Path(__file__).with_name("authoring") / "benchmarks.py"
        items += session.genitems(_BuiltIn.from_parent(session, path=path, nodeid="stabench"))
    ours = [item for item in items if _FIXTURE in getattr(item, "fixturenames", ())]
    if config.option.stabench_benchmark:
        config.hook.pytest_deselected(items=[item for item in items if item not in set(ours)])
        items[:] = ours
    else:
        for item in ours:
            item.add_marker(pytest.mark.skip(reason="a benchmark: run pytest --benchmark"))


@pytest.fixture(scope="session")
def _stabench_worker() -> Iterator[Worker]:
    from .runner.worker import Worker

    with Worker() as worker:
        yield worker


@pytest.fixture(name=_FIXTURE)
def _stabench(benchmark: Any, _stabench_worker: Worker) -> Callable[..., dict[str, Any]]:
    """Time one case, given as to `bench_core.api.run`, and return its row of results."""
    from .registry import Registry
    from .runner.case import Task
    from .runner.commands import study_of_run
    from .runner.plan import plan_study

    def run(system: str, **arguments: Any) -> dict[str, Any]:
        fields = {key.removesuffix("_"): value for key, value in arguments.items()}
        plan = plan_study(Registry(), study_of_run({"system": str(system), **fields}))
        (case,) = plan.cases.values()
        outcome = benchmark.pedantic(
            _stabench_worker.run, (Task(case),), setup=_stabench_worker.start
        )
        row = case.identity() | outcome.row
        benchmark.extra_info.update(row)
        assert row["status"] != "error", row["message"]
        assert not row.get("schedule_violation_rate"), "the schedule fails its audit"
        return row

    return run
