"""`pytest --benchmark`. Every pytest run loads this file, so it imports the harness only on use."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from .base.errors import InputError
from .benchmarking.arguments import misleading_paths
from .benchmarking.outcomes import status_of, timed_in
from .benchmarking.sources import FIXTURE, FORMULATIONS, LARGE, holds_benchmarks

if TYPE_CHECKING:
    from .benchmarking.plugins import Paths
    from .benchmarking.session import Session
    from .benchmarking.standings import Standings
    from .benchmarking.verdict import Optimum
    from .extensions.registry import Registry

_OPTIMA = pytest.StashKey["dict[str, Optimum]"]()
_MISLED = pytest.StashKey[list[str]]()
_PAGE = pytest.StashKey["Path | None"]()
_REGISTRY: pytest.StashKey[Registry] = pytest.StashKey()
_SESSION: pytest.StashKey[Session] = pytest.StashKey()
_STANDINGS: pytest.StashKey[Standings] = pytest.StashKey()


class _BuiltIn(pytest.Module):
    def _getobj(self) -> Any:
        return import_module(FORMULATIONS)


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
        choices=("default", "large", "all", "suite"),
        default="default",
        help=f"large is what is marked {LARGE}, and all is default and large. "
        "suite is every instance of the suite.",
    )
    add("--stabench-rounds", type=int, default=1, metavar="N", help="Time each case N times.")
    add("--stabench-out", type=Path, metavar="DIR", help="Write a result folder and its report.")
    add(
        "--stabench-plugin",
        action="append",
        default=[],
        metavar="FILE",
        help="A one-file plugin, for every benchmark. May be repeated.",
    )
    parser.addini(
        "stabench_optima", "A TOML file of known optimal costs, by benchmark id.", "paths"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{LARGE}: a benchmark of the large tier")
    if not config.option.stabench_benchmark:
        return
    if not config.pluginmanager.hasplugin("benchmark"):
        raise pytest.UsageError("--benchmark needs pytest-benchmark: pip install pytest-benchmark")
    if config.option.stabench_rounds < 1:
        raise pytest.UsageError("--stabench-rounds must be at least 1")
    from .benchmarking.plugins import with_plugins
    from .benchmarking.verdict import read_optima
    from .extensions.registry import Registry
    from .results.folder.writing import claimed

    config.stash[_MISLED] = list(misleading_paths(config))
    held = ExitStack()
    config.add_cleanup(held.close)
    try:
        files = map(read_optima, config.getini("stabench_optima"))
        config.stash[_OPTIMA] = {name: cost for file in files for name, cost in file.items()}
        plugins = config.option.stabench_plugin
        config.stash[_REGISTRY] = with_plugins(Registry(), plugins, "--stabench-plugin")
        if config.option.stabench_out:
            config.option.stabench_out = config.option.stabench_out.absolute()
            held.enter_context(claimed(config.option.stabench_out))
    except InputError as error:
        raise pytest.UsageError(str(error)) from None


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    """Tests that would be deselected anyway need not import. Those with benchmarks must."""
    if not collector.config.option.stabench_benchmark or isinstance(collector, pytest.Session):
        return (yield)
    try:
        report = yield
    except SystemExit as error:
        cause = f"it calls sys.exit({error.code!r}) on import"
        report = pytest.CollectReport(collector.nodeid, "failed", cause, [])
    if not report.failed or holds_benchmarks(collector.path):
        return report
    _warn(
        f"{collector.nodeid} is left out. Its source shows no benchmark, "
        f"and it cannot be collected: {_cause(report)}",
        collector.path,
    )
    return pytest.CollectReport(collector.nodeid, "passed", None, [])


def _cause(report: pytest.CollectReport) -> str:
    """The exception, which pytest marks with an E, without its traceback."""
    lines = report.longreprtext.splitlines()
    return " ".join(" ".join([x[1:] for x in lines if x.startswith("E ")] or lines).split())


def _warn(text: str, path: Path) -> None:
    """Even under `filterwarnings = error`, this stops no benchmark."""
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.warn_explicit(text, pytest.PytestWarning, str(path), 0)


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if not _is_of_formulations(metafunc):
        return
    from .benchmarking.formulations import parametrize
    from .benchmarking.plugins import problems_of
    from .extensions.registry import Registry

    registry = metafunc.config.stash.get(_REGISTRY, None) or Registry()
    parametrize(metafunc, registry, whole_suite=metafunc.config.option.stabench_tier == "suite")
    for problem in problems_of(registry) if FIXTURE in metafunc.fixturenames else ():
        warnings.warn(problem, stacklevel=1)


def _is_of_formulations(test: pytest.Item | pytest.Metafunc) -> bool:
    return getattr(getattr(test, "function", None), "__module__", None) == FORMULATIONS


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(
    session: pytest.Session, config: pytest.Config, items: list[pytest.Item]
) -> None:
    if not config.option.stabench_benchmark:
        for item in filter(_tier, items):
            item.add_marker(pytest.mark.skip(reason="a benchmark: run pytest --benchmark"))
        return
    for text in config.stash[_MISLED]:
        _warn(text, config.rootpath)
    if not any(map(_is_of_formulations, items)):
        path = Path(__file__).with_name("benchmarking") / "formulations.py"
        items += session.genitems(_BuiltIn.from_parent(session, path=path, nodeid="stabench"))
    wanted = {"all": ("default", "large")}.get(tier := config.option.stabench_tier, (tier,))
    config.hook.pytest_deselected(items=[item for item in items if _tier(item) not in wanted])
    items[:] = [item for item in items if _tier(item) in wanted]


def _tier(item: pytest.Item) -> str | None:
    if item.get_closest_marker(LARGE):
        return "large"
    fixtures = getattr(item, "fixturenames", ())
    if "_stabench_standings" in fixtures:
        return "suite" if item.config.option.stabench_tier == "suite" else "default"
    return "default" if FIXTURE in fixtures else None


@pytest.hookimpl(tryfirst=True)
def pytest_report_teststatus(report: pytest.TestReport) -> tuple[str, str, str] | None:
    return status_of(report)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_sessionfinish(session: pytest.Session) -> Generator[None]:
    """It comes before pytest-benchmark saves its records and makes its tables."""
    if ours := session.config.stash.get(_SESSION, None):
        from .benchmarking.session import name_tables

        name_tables(timed_in(session.config), ours.titles)
    return (yield)


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    if standings := config.stash.get(_STANDINGS, None):
        from .benchmarking.tables import write_standings

        write_standings(terminalreporter, standings, ranks=config.option.stabench_tier == "suite")
    if page := config.stash.get(_PAGE, None):
        terminalreporter.write_line(f"Report: {page}")


@pytest.fixture(scope="session")
def _stabench_session(pytestconfig: pytest.Config) -> Iterator[Session]:
    from .benchmarking.session import Session
    from .runner.workers.supervisor import Worker

    with Worker() as worker:
        rounds, registry = pytestconfig.option.stabench_rounds, pytestconfig.stash[_REGISTRY]
        session = pytestconfig.stash[_SESSION] = Session(worker, rounds, registry)
        yield session
    if folder := pytestconfig.option.stabench_out:
        pytestconfig.stash[_PAGE], problems = session.write(folder)
        for problem in problems:
            _warn(problem, folder)


@pytest.fixture(scope="session")
def _stabench_standings(pytestconfig: pytest.Config, _stabench_session: Session) -> Standings:
    from .benchmarking.standings import Standings

    return pytestconfig.stash.setdefault(_STANDINGS, Standings(_stabench_session))


@pytest.fixture(name=FIXTURE)
def _stabench(
    request: pytest.FixtureRequest, benchmark: Any, _stabench_session: Session
) -> Callable[..., dict[str, Any]]:
    """Time one case, given as to `bench_core.api.run`, and return its row of results."""
    from .benchmarking.verdict import as_interval, fault

    name = request.node.callspec.id if hasattr(request.node, "callspec") else request.node.name
    listed = request.config.stash[_OPTIMA].get(name)

    def run(
        system: str | Path, *, optimum: Optimum | None = listed, plugins: Paths = (), **options: Any
    ) -> dict[str, Any]:
        try:
            known = None if optimum is None else as_interval(optimum)
            row = _stabench_session.time(benchmark, {"system": system, **options}, plugins)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if cause := fault(row, known):
            pytest.fail(cause, pytrace=False)
        return row

    return run
