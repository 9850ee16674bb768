import json
import shutil

import pandas as pd
import pytest

from bench_core import api
from bench_core.extensions.registry import Registry
from helpers.command_line import refusal, stabench

RUN = "run ieee30-gfm --hours 3 --vary frequency=no-nadir,soc --with gfm=fixed:share=0.6"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "out"
    ran = stabench(*RUN.split(), "--set", "wind_capacity_mw=700", "--out", out)
    assert ran.status == 0, ran.err
    ran.folder, ran.table = out, pd.read_csv(out / "results.csv")
    return ran


@pytest.fixture
def safe_case(finished, tmp_path):
    return shutil.copytree(finished.folder / "cases" / finished.table["case"][1], tmp_path / "case")


def test_run_prints_the_comparison_and_writes_the_result_folder(finished):
    table, folder = finished.table, finished.folder
    assert table["frequency"].tolist() == ["no-nadir", "soc"]
    assert table["gfm"].tolist() == ["fixed:share=0.6"] * 2
    assert table["wind_capacity_mw"].tolist() == [700, 700]
    assert table["cost_per_hour"].tolist() == pytest.approx((table["cost"] / 3).tolist())
    assert table["nadir_violation_rate"].tolist() == [1, 0]
    assert (table["bound"] <= table["cost"]).all() and (table["peak_memory_mb"] > 50).all()
    assert f"{table['cost'][1]:,.1f}" in finished.out and "nadir 100%" in finished.out
    assert "[2/2] frequency=soc: optimal" in finished.err

    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["format_version"] == 1 and manifest["versions"]["highs"]
    assert manifest["experiments"][0]["axes"] == ["frequency"]
    for name in ("nodes.csv", "units.csv", "audit.csv", "solver.log", "tree.csv"):
        assert (folder / "cases" / table["case"][0] / name).stat().st_size > 0
    assert (folder / "report" / "index.html").is_file()


def test_the_table_comes_before_the_report_or_without_one(finished, tmp_path, monkeypatch):
    monkeypatch.setattr(Registry, "write_report", lambda *_: print("drawing") or "the page")
    out = stabench("report", finished.folder, "--out", tmp_path / "again").out
    assert out.index("vs baseline") < out.index("drawing") < out.index("Report: the page")
    ran = stabench("run", "ieee30-gfm", "--hours", 1, "--no-report", "--out", tmp_path / "bare")
    assert ran.status == 0 and "vs baseline" in ran.out
    assert "drawing" not in ran.out and "Report" not in ran.out


def test_audit_repeats_the_stored_verdict(safe_case):
    stored = pd.read_csv(safe_case / "audit.csv")
    again = api.audit("ieee30-gfm", safe_case)
    assert again["margin"].tolist() == pytest.approx(stored["margin"].tolist(), abs=1e-12)
    assert stabench("audit", "ieee30-gfm", safe_case, "--strict").status == 0


@pytest.mark.parametrize(
    ("unit", "column", "change", "criterion"),
    [
        ("G1", "p_mw", 1.0, "schedule"),
        ("G1", "on", -1, "schedule"),
        ("G1", "pfr_mw", -20.0, "nadir"),
        ("W1", "inertia_mws_per_hz", 50.0, "headroom"),
    ],
)
def test_audit_catches_a_tampered_schedule(safe_case, unit, column, change, criterion):
    units = pd.read_csv(safe_case / "units.csv")
    units.loc[(units["node"] == 1) & (units["unit"] == unit), column] += change
    units.to_csv(safe_case / "units.csv", index=False)
    found = api.audit("ieee30-gfm", safe_case)
    assert found.query("criterion == @criterion and node == '1'")["margin"].item() < -1e-4
    ran = stabench("audit", "ieee30-gfm", safe_case, "--strict")
    assert ran.status == 1 and "violated" in ran.out


def test_audit_refuses_a_misspelt_column_and_reads_booleans(safe_case):
    units = pd.read_csv(safe_case / "units.csv")
    on = units["on"].eq(1).astype(object).where(units["kind"] == "machine")
    units.assign(on=on).to_csv(safe_case / "units.csv", index=False)
    assert api.audit("ieee30-gfm", safe_case)["margin"].min() > -1e-4
    units.rename(columns={"spinning_mw": "spining_mw"}).to_csv(safe_case / "units.csv", index=False)
    assert "Did you mean 'spinning_mw'" in refusal("audit", "ieee30-gfm", safe_case)


def test_audit_takes_the_two_tables_alone(safe_case):
    for name in ("tree.csv", "case.json"):
        (safe_case / name).unlink()
    pd.read_csv(safe_case / "nodes.csv").to_csv(safe_case / "nodes.csv", index=False)
    found = api.audit("ieee30-gfm", safe_case, set_={"wind_capacity_mw": 700})
    assert found["margin"].min() > -1e-4


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("run ieee30-gmf", "Did you mean 'ieee30-gfm'"),
        ("run ieee30-gfm --with frequency=sco", "Did you mean 'soc'"),
        ("run ieee30-gfm --vary frequncy=soc", "Did you mean 'frequency'"),
        ("run ieee30-gfm --with frequency=piecewise:segmnts=3", "Did you mean 'segments'"),
        ("run ieee30-gfm --with gfm=fixed", "share: a value is required"),
        ("run ieee30-gfm --with gfm=fixed:share=2", "less than or equal to 1"),
        ("run ieee30-gfm --with gfm=fixed:share", "NAME:key=value"),
        ("run ieee30-gfm --with gfm=none --vary gfm=none,dynamic", "both"),
        ("run ieee30-gfm --with gfm", "expected something like"),
        ("run ieee30-gfm --set wind_capacity=3", "'wind_capacity_mw'"),
        ("run ieee30-gfm --solver high", "Did you mean 'highs'"),
        ("run ieee30-gfm --strategy pattern", "'patterns'"),
        ("run ieee30-gfm --start 2021-03-01", "the profiles cover"),
        ("run ieee30-gfm --start 05/06/2020", "Write 2020-06-19"),
        ("run ieee30-gfm --hours 0", "greater than 0"),
        ("run ieee30-gfm --quantiles 0.4,0.5,0.6", "weight"),
        ("run ./nowhere/system", "no such file"),
        ("study quickstrat", "Did you mean 'quickstart'"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(arguments, expected, tmp_path):
    assert expected in refusal(*arguments.split(), "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_other_commands_refuse_bad_input(tmp_path):
    assert "Did you mean 'systems'" in refusal("list", "system")
    assert "no manifest.json" in refusal("report", tmp_path)
    assert "no nodes.csv" in refusal("audit", "ieee30-gfm", tmp_path)
    ran = stabench("run", "ieee30-gfm", "--huors", "3")
    assert ran.status == 2 and "--hours" in ran.err


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    assert "holds other files" in refusal("run", "ieee30-gfm", "--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_list_shows_each_kind():
    shown = stabench("list").out
    assert all(name in shown for name in ("ieee30-gfm", "segments=8", "quickstart", "highs"))
    assert "exact" in api.catalogue("formulations").query("family == 'frequency'")["name"].tolist()


def test_python_gives_the_rows_of_the_command_line(finished):
    table = api.run(
        "ieee30-gfm",
        hours=3,
        vary={"frequency": ["no-nadir", "soc"]},
        with_={"gfm": "fixed:share=0.6"},
        set_={"wind_capacity_mw": 700},
    )
    assert table["case"].tolist() == finished.table["case"].tolist()
    assert table["cost"].tolist() == pytest.approx(finished.table["cost"].tolist())


def test_an_exported_system_runs_to_the_same_cost(finished, tmp_path):
    settings = ["--set", "wind_capacity_mw=700"]
    assert stabench("export", "ieee30-gfm", *settings, "--out", tmp_path / "mine").status == 0
    (tmp_path / "overlay.toml").write_text(
        'format_version = 1\n[defaults]\ngfm = "fixed:share=0.6"\n'
    )
    table = api.run(tmp_path / "mine", hours=3, overlay=tmp_path / "overlay.toml")
    assert table["cost"][0] == pytest.approx(finished.table["cost"][1])
