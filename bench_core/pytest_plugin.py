"""`pytest --benchmark`. Every pytest run loads this file, so it imports the harness only on use."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from .base.errors import InputError

if TYPE_CHECKING:
    from .benchmarking.session import Session
    from .benchmarking.verdict import Optimum

_FIXTURE = "stabench"
_LARGE = "stabench_large"
_OPTIMA = pytest.StashKey["dict[str, Optimum]"]()
_PAGE = pytest.StashKey["Path | None"]()


class _BuiltIn(pytest.Module):
    def _getobj(self) -> Any:
        return import_module("bench_core.benchmarking.formulations")


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("stabench").addoption
    add(
        "--benchmark",
        action="store_true",
        dest="stabench_benchmark",
        help="Run the stabench benchmarks, and no other test.",
    )
    add(
        "--stabench-tier",
        choices=("default", "large", "all"),
        default="default",
        help=f"The large tier is what is marked {_LARGE}.",
    )
    add("--stabench-rounds", type=int, default=1, metavar="N", help="Time each case N times.")
    add("--stabench-out", type=Path, metavar="DIR", help="Write a result folder and its report.")
    parser.addini(
        "stabench_optima", "A TOML file of known optimal costs, by benchmark id.", "paths"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{_LARGE}: a benchmark of the large tier")
    if not config.option.stabench_benchmark:
        return
    if not config.pluginmanager.hasplugin("benchmark"):
        raise pytest.UsageError("--benchmark needs pytest-benchmark: pip install pytest-benchmark")
    if config.option.stabench_rounds < 1:
        raise pytest.UsageError("--stabench-rounds must be at least 1")
    from .benchmarking.verdict import read_optima
    from .results.writing import claimed

    held = ExitStack()
    config.add_cleanup(held.close)
    try:
        files = map(read_optima, config.getini("stabench_optima"))
        config.stash[_OPTIMA] = {name: cost for file in files for name, cost in file.items()}
        if config.option.stabench_out:
            config.option.stabench_out = config.option.stabench_out.absolute()
            held.enter_context(claimed(config.option.stabench_out))
    except InputError as error:
        raise pytest.UsageError(str(error)) from None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(
    session: pytest.Session, config: pytest.Config, items: list[pytest.Item]
) -> None:
    if not config.option.stabench_benchmark:
        for item in filter(_tier, items):
            item.add_marker(pytest.mark.skip(reason="a benchmark: run pytest --benchmark"))
        return
    if not any(item.name.startswith("test_formulation[") for item in items):
        path = Path(__file__).with_name("benchmarking") / "formulations.py"
        items += session.genitems(_BuiltIn.from_parent(session, path=path, nodeid="stabench"))
    wanted = {"all": ("default", "large")}.get(tier := config.option.stabench_tier, (tier,))
    config.hook.pytest_deselected(items=[item for item in items if _tier(item) not in wanted])
    items[:] = [item for item in items if _tier(item) in wanted]


def _tier(item: pytest.Item) -> str | None:
    if item.get_closest_marker(_LARGE):
        return "large"
    return "default" if _FIXTURE in getattr(item, "fixturenames", ()) else None


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    if page := config.stash.get(_PAGE, None):
        terminalreporter.write_line(f"Report: {page}")


@pytest.fixture(scope="session")
def _stabench_session(pytestconfig: pytest.Config) -> Iterator[Session]:
    from .benchmarking.session import Session
    from .runner.workers.supervisor import Worker

    with Worker() as worker:
        yield (session := Session(worker, pytestconfig.option.stabench_rounds))
    if pytestconfig.option.stabench_out:
        pytestconfig.stash[_PAGE] = session.write(pytestconfig.option.stabench_out)


@pytest.fixture(name=_FIXTURE)
def _stabench(
    request: pytest.FixtureRequest, benchmark: Any, _stabench_session: Session
) -> Callable[..., dict[str, Any]]:
    """Time one case, given as to `bench_core.api.run`, and return its row of results."""
    from .benchmarking.verdict import as_interval, fault

    name = request.node.callspec.id if hasattr(request.node, "callspec") else request.node.name
    listed = request.config.stash[_OPTIMA].get(name)

    def run(
        system: str | Path, *, optimum: Optimum | None = listed, **options: Any
    ) -> dict[str, Any]:
        try:
            known = None if optimum is None else as_interval(optimum)
            row = _stabench_session.time(benchmark, {"system": system, **options})
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if cause := fault(row, known):
            pytest.fail(cause, pytrace=False)
        return row

    return run
