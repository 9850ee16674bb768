import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from helpers.released import as_read, holds, surface

STORED = Path(__file__).parent / "version-2"
PLUGIN = STORED / "plugin.py"
pytestmark = pytest.mark.filterwarnings("ignore:.*Made up")
SOURCES = {"estuary": STORED / "system", "overlay": STORED / "overlay.toml"}


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(STORED, tmp_path / "copy")


@pytest.fixture(scope="module")
def results():
    return api.load_results([STORED / "results"])


def test_every_public_name_is_still_there():
    now, then = surface(STORED), json.loads((STORED / "surface.json").read_text())
    assert not set(then) - set(now)
    lost = {place: set(names) - set(now[place]) for place, names in then.items()}
    assert not {place: names for place, names in lost.items() if names}


@pytest.mark.parametrize("name", ["system", "overlay.toml"])
def test_systems_and_overlays_read_as_they_did(name):
    then = json.loads((STORED / "as-read.json").read_text())[name]
    assert holds(as_read(STORED / name, [PLUGIN]), then)


def test_results_open_whole(results):
    written = pd.read_csv(STORED / "results" / "results.csv")
    numbers = list(written.select_dtypes("number").dropna(axis=1, how="all"))
    assert set(written) <= set(results.table)
    read = results.table[numbers].astype(float)
    pd.testing.assert_frame_equal(read, written[numbers], check_dtype=False)
    tables = list(STORED.glob("results/cases/*/*.csv"))
    assert {"prices", "earnings", "simulated_events", "modes"} <= {path.stem for path in tables}
    for path in tables:
        now, then = results.case_table(path.parent.name, path.stem), pd.read_csv(path)
        assert len(now) == len(then) and set(then) <= set(now)
    assert api.findings(STORED / "results")["verdict"].tolist() == ["holds", "holds"]


def test_their_report_is_rebuilt(copy):
    page = api.report(copy / "results", plugins=[PLUGIN]).read_text(encoding="utf-8")
    assert "5,777.1" in page and "Standby in 2 cases." in page
    assert "This section failed" not in page
    held = pd.read_csv(copy / "results" / "report" / "tables" / "standby-who-holds.csv")
    assert held["standby"].sum() == pytest.approx(18)


def test_stored_schedules_get_their_stored_audit(results):
    for row in results.table.itertuples():
        now = api.audit(SOURCES[row.system], STORED / "results/cases" / row.case, plugins=[PLUGIN])
        then = results.case_table(row.case, "audit")
        then = then[~then["criterion"].str.startswith(("simulated_", "small_signal"))]
        both = then.merge(now, "left", ["node", "criterion"])
        assert both["margin_y"].tolist() == pytest.approx(both["margin_x"].tolist(), abs=1e-6)
        assert now.attrs["cost"] == pytest.approx(row.cost)


def test_the_study_and_plugin_give_the_stored_results_again(copy, results):
    pytest.importorskip("andes")
    pytest.importorskip("hermess")
    then = results.table
    now = api.study(copy / "study.toml", copy / "results", plugins=[PLUGIN], report=False)
    assert set(then) <= set(now)
    for column in ("instance", "status"):
        assert now[column].tolist() == then[column].tolist()
    for column in ("cost", "cost_of_standby", "relaxation_bound"):
        assert now[column].tolist() == pytest.approx(then[column].tolist(), rel=1e-4, nan_ok=True)
    rates = [column for column in then if column.endswith("_violation_rate")]
    pd.testing.assert_frame_equal(now[rates], then[rates], check_dtype=False)
    again = api.load_results([copy / "results"])
    for new, old in zip(now["case"], then["case"], strict=True):
        assert set(results.details(old)) <= set(again.details(new))
        for path in (STORED / "results" / "cases" / old).iterdir():
            assert (copy / "results" / "cases" / new / path.name).is_file()
            if path.suffix == ".csv":
                assert set(pd.read_csv(path)) <= set(again.case_table(new, path.stem))
        assert (copy / "results" / "cases" / old / "case.json").is_file()
    assert set(results.manifests[0]) <= set(again.manifests[0])
    prices = [
        of.case_table(of.table["case"][1], "prices").query("service == 'standby'")["price"].tolist()
        for of in (again, results)
    ]
    assert len(prices[0]) == 4 and prices[0] == pytest.approx(prices[1], rel=1e-3)
