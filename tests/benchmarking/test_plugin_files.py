import json
from pathlib import Path

import pytest

from bench_core import api
from bench_core.base.errors import InputError
from bench_core.benchmarking.plugins import with_plugins
from helpers.forked import run_pytest
from helpers.solving import registry
from helpers.weights import hourly_cost, put, write_plugin, write_system

FLOOR = """
from bench_core.plugin import Columns, Formulation

class Floors(Columns):
    table = "units"
    floor_mw: float = 0.0

class Floor(Formulation):
    family = "floor"
    name = "column"
    example_run = {"system": "system", "hours": 1}

    def build(self, node):
        for unit in node.system.units:
            node.add(node.p[unit.name] >= unit.floor_mw)
"""
EXTRAS = """
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.hookspecs import hookimpl
from bench_reports import Section, Text

def dear(operation):
    return Assessment.at_most(operation.machines.p_mw[:, 1], 4.0)

def count(results, comparison):
    yield Text(f"Cases counted: {len(results.table)}")

@hookimpl
def stabench_criteria():
    return [Criterion("dear", "MW", "The dear unit's output", dear)]

@hookimpl
def stabench_report_sections():
    return [Section("Count", count)]
"""
BROKEN_SECTIONS = """
from bench_core.hookspecs import hookimpl

@hookimpl
def stabench_report_sections():
    raise ValueError("no sections today")
"""


def test_the_option_adds_a_plugin_to_every_benchmark(pytester):
    units = write_system(pytester.path / "system") / "units.csv"
    header, cheap, dear = units.read_text().split()
    units.write_text(f"{header},floor_mw\n{cheap},0\n{dear},5\n")
    pytester.makepyfile(
        floor=FLOOR,
        extras=EXTRAS,
        test_mine="def test_mine(stabench):\n    stabench('system', hours=1, plugins='floor.py')",
    )
    ran = run_pytest(
        pytester,
        *("--benchmark", "-k", "floor or mine", "--stabench-out=kept"),
        *("--stabench-plugin", "floor.py", "--stabench-plugin=extras.py"),
    )
    ran.assert_outcomes(passed=2)
    ran.stdout.no_fnmatch_line("*PytestWarning*")
    table = api.load_results(["kept"]).table.set_index("floor").loc[["", "column"]]
    assert list(table["cost"]) == pytest.approx([hourly_cost(0), hourly_cost(5)])
    assert list(table["dear_violation_rate"]) == [0, 1]
    assert "Cases counted: 2" in Path("kept/report/index.html").read_text(encoding="utf-8")


OWN_PLUGINS = """
from pathlib import Path

import pytest

RUN = {"system": Path("system").absolute(), "hours": 1}

@pytest.mark.parametrize("mw", [5, 6])
def test_first(stabench, mw):
    Path("w.json").write_text(str(mw))
    stabench(**RUN, with_={"floor": "read"}, plugins=["first.py", "extras.py", "sections.py"])

def test_same_name(stabench):
    stabench(**RUN, with_={"floor": "read:seed=7"}, plugins=Path("second.py"))

def test_elsewhere(stabench, monkeypatch):
    monkeypatch.chdir("elsewhere")
    stabench(**RUN, with_={"floor": "read"}, plugins=["../first.py"])

def test_without(stabench):
    stabench(**RUN, with_={"floor": "read"})

def test_missing(stabench):
    stabench(**RUN, plugins=["missing.py"])
"""


def test_the_fixture_takes_plugins_for_one_benchmark(pytester):
    write_system(pytester.path / "system")
    write_plugin("first.py", top="read = functools.cache(np.loadtxt)", prepare="read('w.json')")
    write_plugin("second.py", option="seed: int = 0", build="self.seed")
    put("elsewhere/w.json", 9)
    pytester.makepyfile(test_own=OWN_PLUGINS, extras=EXTRAS, sections=BROKEN_SECTIONS)
    ran = run_pytest(
        pytester, "--benchmark", "-k", "test_own", "--stabench-out=kept", real_workers=True
    )
    ran.assert_outcomes(passed=4, failed=2)
    ran.stdout.fnmatch_lines(
        [
            "unknown family 'floor'*",
            "plugins: *missing.py: No such file or directory",
            "*sections.py' is left out (line 5): ValueError: no sections today",
        ]
    )
    table = api.load_results(["kept"]).table
    assert list(table["cost"]) == pytest.approx([hourly_cost(mw) for mw in (5, 6, 7, 9)])
    assert list(table["dear_violation_rate"].notna()) == [True, True, False, False]
    assert json.loads(Path("kept/manifest.json").read_text())["seeds"] == {"floor=read:seed=7": 7}
    assert "Cases counted: 4" in Path("kept/report/index.html").read_text(encoding="utf-8")


def test_a_broken_plugin_is_refused_before_anything_is_written(pytester):
    pytester.makepyfile(mine="import not_installed")
    ran = run_pytest(pytester, "--benchmark", "--stabench-plugin=mine.py", "--stabench-out=kept")
    assert ran.ret == pytest.ExitCode.USAGE_ERROR and not Path("kept").exists()
    (line,) = filter(None, ran.errlines)
    assert "--stabench-plugin" in line and "mine.py' is left out (line 1): ModuleNotFound" in line


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "No such file"),
        (b"\xff\xfe", "not Python source"),
        ("def f(:", "SyntaxError"),
        ("x = 1", "defines no formulation"),
        (FLOOR.replace('"floor"', '"frequency"').replace('"column"', '"soc"'), "one of that name"),
        (FLOOR.replace(" = 0.0", ""), "needs a default"),
        (EXTRAS.replace("[Criterion(", "[Criterium("), "NameError"),
    ],
)
def test_what_is_wrong_with_a_plugin_is_named(tmp_path, source, cause):
    path = tmp_path / "mine.py"
    if source:
        path.write_bytes(source if isinstance(source, bytes) else source.encode())
    with pytest.raises(InputError, match=rf"^here: .*mine\.py.*{cause}"):
        with_plugins(registry(), [path], "here")


def test_a_path_that_pytest_takes_for_a_test_gets_a_warning(pytester, tmp_path):
    pytester.makeini("[pytest]")
    (plugin := tmp_path / "floor.py").write_text(FLOOR)
    ran = run_pytest(pytester, "--benchmark", "--co", "--stabench-plugin", plugin)
    ran.stdout.no_fnmatch_line("configfile: tox.ini")
    ran.stdout.fnmatch_lines(["*may be lost. Write --stabench-plugin=*floor.py"])
