import json
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.base.later_names import gives_way
from bench_core.extensions.registry import Registry
from helpers.released import as_read, holds

STORED = Path(__file__).parent / "version-1"
PLUGIN = STORED / "plugin.py"
SHOWN_IN_THE_MANUAL = {
    "bench_core.api": "InputError audit catalogue check_plugin export findings load_results "
    "report run study",
    "bench_core.plugin": "Battery Branch Farm Formulation FrequencyEvent Node NotApplicable Point "
    "System Unit hookimpl",
    "bench_core.hookspecs": "hookimpl",
    "bench_core.audit.criterion": "Assessment Criterion",
    "bench_core.comparison": "compare",
    "bench_core.fitting": "ConeFit LinearFit error_rates fit_boundary fit_cone pairwise_products "
    "sample",
    "bench_core.physics.grid": "Grid",
    "bench_core.physics.swing": "kappa nadir_hz",
    "bench_core.solve.backend": "Answer Request Solver",
    "bench_plugins.frequency": "Nadir",
    "bench_reports": "Figure Section Table Text",
    "bench_reports.style": "new_figure",
}

BUILT_IN_NAMES = {"formulation": 45, "criterion": 11, "system": 4, "study": 6, "solver": 4}


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(STORED, tmp_path / "copy")


@pytest.mark.parametrize(("module", "names"), SHOWN_IN_THE_MANUAL.items())
def test_import_paths(module, names):
    assert not [name for name in names.split() if not hasattr(import_module(module), name)]


@pytest.mark.parametrize("name", ["system", "overlay.toml"])
def test_systems_and_overlays_read_as_they_did(name):
    assert holds(as_read(STORED / name), json.loads((STORED / "as-read.json").read_text())[name])


def test_every_name_that_was_built_in_later_gives_way():
    registry = Registry()
    names = {
        "formulation": [f"{f}={name}" for f, of in registry.formulations.items() for name in of],
        "criterion": registry.criteria,
        "system": registry.systems,
        "study": registry.studies,
        "solver": registry.solvers,
    }
    kept = {kind: sum(not gives_way(kind, name) for name in of) for kind, of in names.items()}
    assert kept == BUILT_IN_NAMES


def test_results_open_whole():
    results = api.load_results([STORED / "results"])
    written = pd.read_csv(STORED / "results" / "results.csv")
    assert set(written) <= set(results.table)
    pd.testing.assert_series_equal(results.table["cost"], written["cost"])
    for case, status in zip(written["case"], written["status"], strict=True):
        assert results.details(case)["row"]["status"] == status
        assert (results.case_table(case, "units") is None) == (status == "infeasible")
    assert api.findings(STORED / "results")["verdict"].tolist() == ["holds"]


def test_their_report_is_rebuilt(copy):
    page = api.report(copy / "results", plugins=[PLUGIN]).read_text(encoding="utf-8")
    assert "9,439.7" in page and "The gap of each case." in page
    assert "This section failed" not in page


def test_stored_schedules_get_their_stored_audit():
    results = api.load_results([STORED / "results"])
    solved = results.table.dropna(subset="cost")
    assert len(solved) == 6
    for case, system in zip(solved["case"], solved["system"], strict=True):
        source = STORED / {"harbour": "system", "overlay": "overlay.toml"}[system]
        now = api.audit(source, STORED / "results" / "cases" / case, plugins=[PLUGIN])
        both = results.case_table(case, "audit").merge(now, "left", ["node", "criterion"])
        assert both["margin_y"].tolist() == pytest.approx(both["margin_x"].tolist(), abs=1e-6)


def test_the_study_and_plugin_give_the_stored_rows_again(copy):
    then = api.load_results([STORED / "results"]).table
    now = api.study(copy / "study.toml", copy / "results", plugins=[PLUGIN], report=False)
    assert set(then) <= set(now)
    assert now["instance"].tolist() == then["instance"].tolist()
    assert now["status"].tolist() == then["status"].tolist()
    assert now["cost"].tolist() == pytest.approx(then["cost"].tolist(), rel=1e-5, nan_ok=True)
    rates = [column for column in then if column.endswith("_violation_rate")]
    pd.testing.assert_frame_equal(now[rates], then[rates], check_dtype=False)
