import pytest

from bench_core import api
from bench_core.extensions.plugin_files import PluginFile
from bench_core.extensions.registry import Registry
from helpers.command_line import stabench

OWN_CRITERIA = """
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.hookspecs import hookimpl

@hookimpl
def stabench_criteria():
    return [Criterion(name, "", "mine", lambda _: None) for name in ("updates", "nadir")]
"""


def test_a_unit_that_can_never_start_is_named(tmp_path):
    (tmp_path / "system.toml").write_text("format_version = 1")
    (tmp_path / "buses.csv").write_text("number,load_mw\n1,80\n")
    (tmp_path / "units.csv").write_text(
        "name,p_min_mw,p_max_mw,startup_limit_mw\nCheap,40,100,25\nDear,0,100,\n"
    )
    ran = stabench("run", tmp_path, "--hours", 1, "--no-report", "--out", tmp_path / "out")
    assert ran.status == 0 and "warning" in ran.err and "'Cheap' can never start" in ran.err
    with pytest.warns(UserWarning, match="'Cheap' can never start"):
        api.run(tmp_path, tmp_path / "out", hours=1, report=False)


def test_only_the_first_releases_names_are_kept_from_plugins():
    registry = Registry([PluginFile("own.py", OWN_CRITERIA)])
    assert registry.criteria["updates"].summary == "mine"
    assert registry.criteria["nadir"].summary != "mine"
    (problem,) = registry.problems
    assert "'nadir' is left out" in problem
