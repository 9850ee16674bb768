"""Offline work for single nodes: how often it is done, and where its time goes."""

import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bench_core import api
from bench_core.base.errors import PluginError
from bench_core.extensions import file_watch
from bench_core.model.build import build_model
from bench_core.plugin import Formulation
from bench_core.runner.pipeline import prepare, stages
from bench_core.runner.pipeline.prepare import Preparer
from helpers.solving import plan_case, registry
from helpers.weights import hourly_cost, put, times_prepared, write_system

PLUGIN = """\
import json
from pathlib import Path
from types import SimpleNamespace

from bench_core.plugin import Formulation

class Floor(Formulation):
    family, name = "floor", "read"
    prepared_by: int = 0

    def fit(self, system, is_first):
        with open("calls.log", "a") as log:
            log.write("x")
        return {"mw": json.loads(Path("w.json").read_text()) + 3 * is_first}

    def build(self, node):
        node.add(node.p["dear"] >= float(node.prepared_by(self.fit, node.time.hour == 0)["mw"]))
"""


@pytest.fixture(autouse=True)
def system(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STABENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(file_watch, "_memory", file_watch._Memory())
    yield write_system(tmp_path / "system")
    for name in [name for name in sys.modules if name.startswith("stabench_plugin_")]:
        del sys.modules[name]


def test_it_is_done_once_for_each_input_until_it_is_stale(system):
    def run(out, mw, **options):
        table = api.run(
            system, out, plugins=["floor.py"], with_={"floor": "read"}, hours=3, **options
        )
        assert table["cost"].item() == pytest.approx(hourly_cost(mw + 3) + 2 * hourly_cost(mw))
        return times_prepared()

    Path("floor.py").write_text(PLUGIN)
    put("w.json", 5)
    assert run("a", 5, report=False, prices=True, repeat=2) == 2
    assert run("b", 5, report=False, rolling=True, look_ahead=1) == 2
    assert run("b", 5, report=False, rolling=True, look_ahead=1, recompute=True) == 4
    put("w.json", 7)
    assert run("b", 7, report=False, rolling=True, look_ahead=1) == 6
    # The cache's own files are no input of the case, which would then be solved again.
    for path in Path("cache").rglob("*.npz"):
        path.unlink()
    assert run("b", 7, report=False, rolling=True, look_ahead=1) == 6


class Scaled(Formulation):
    family, name = "floor", "scaled"
    factor: float = 1.0

    def prepare(self, system):
        return {"offset": float(os.environ.get("OFFSET", "0"))}

    def times(self, system, x):
        return {"y": self.factor * np.asarray(x) + self.prepared["offset"], "at": time.time_ns()}

    def plus(self, system, x):
        return {"y": self.factor + x}


def for_node(system, method, x, options=None, **settings):
    preparer = Preparer(registry().load_system(str(system), None), **settings)
    return preparer.for_node(getattr(preparer.prepare(Scaled(**options or {})), method), [x])


def test_all_that_it_can_depend_on_tells_results_apart(system, monkeypatch):
    assert for_node(system, "times", 3)["y"] == 3
    assert for_node(system, "plus", 3)["y"] == 4
    assert for_node(system, "times", 3, {"factor": 2})["y"] == 6
    for x in (np.zeros(2000), np.eye(2000)[1000]):
        assert for_node(system, "times", x)["y"].tolist() == x.tolist()
    monkeypatch.setenv("OFFSET", "10")
    for_node(system, "times", 0, recomputation="now")
    assert for_node(system, "times", 3)["y"] == 13


def test_the_cache_keeps_what_was_used_last(system, monkeypatch):
    monkeypatch.setattr(prepare, "_MOST_FILES_OF_NODES", 4)
    first = for_node(system, "times", 0)["at"]
    for x in range(1, 12):
        for path in Path("cache/nodes").iterdir():
            os.utime(path, (path.stat().st_mtime - 10,) * 2)
        assert for_node(system, "times", 0)["at"] == first
        for_node(system, "times", x)
        assert len(list(Path("cache/nodes").iterdir())) <= 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda self, node: node.prepared_by(self.plus, node.p["dear"]), "numbers and texts"),
        (lambda self, node: node.prepared_by(lambda system: {}), "formulation's method"),
        (lambda self, node: node.prepared_by(self.plus, "3"), "TypeError"),
    ],
)
def test_a_wrong_call_is_named(system, monkeypatch, call, cause):
    monkeypatch.setattr(Scaled, "build", call, raising=False)
    case = plan_case(system, hours=1)
    with pytest.raises(PluginError, match=f"floor=scaled failed in build.*{cause}"):
        build_model(case.system, case.tree, [Scaled()], prepare=Preparer(case.system).for_node)


def test_its_time_counts_as_preparing(monkeypatch):
    """The clock jumps by an hour at each call, in the builds for the prices too."""
    calls, work = [], Preparer.for_node
    clock = SimpleNamespace(perf_counter=lambda: time.perf_counter() + 3600 * len(calls))
    monkeypatch.setattr(stages, "time", clock)
    monkeypatch.setattr(Preparer, "for_node", lambda *given: calls.append(1) or work(*given))
    case = plan_case("ieee30-gfm", hours=1, ssc="grid-fit:regions=1", prices=True)
    row = stages.Pipeline(case, registry()).solve().row
    assert len(calls) > 1 and row["prepare_s"] // 3600 == len(calls)
    assert 0 < row["build_s"] < 3600 and 0 < row["prices_s"] < 3600
