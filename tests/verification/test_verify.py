"""`stabench verify`: an honest folder passes, and each kind of edit is named."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.results.folder import inside
from helpers import carbon
from helpers.command_line import refusal, stabench

RELEASED = Path(__file__).parents[1] / "released"
STUDY = """format_version = 1
[defaults]
system = "ieee30-gfm"
start = 2020-06-19
hours = 2
[[experiment]]
name = "tree"
quantiles = [0.1, 0.9]
vary.frequency = ["none", "exact"]
set.loss_mw = 45
prices = true
relaxation = true
figures = ["cost"]
[[experiment]]
name = "rolling"
with.frequency = "exact"
rolling = true
look_ahead = 2
split = 1
warm_up = 1
figures = ["cost"]
"""
UNSAFE, SAFE, ROLLING = range(3)


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    (study := tmp_path_factory.mktemp("honest") / "study.toml").write_text(STUDY)
    rows = api.study(study, study.with_name("out"))
    assert rows["nadir_violation_rate"][UNSAFE] > 0 == rows["nadir_violation_rate"][SAFE]
    return study.with_name("out")


@pytest.fixture
def folder(honest, tmp_path):
    return shutil.copytree(honest, tmp_path / "out", ignore=shutil.ignore_patterns("report"))


def case_of(folder, place):
    return folder / "cases" / pd.read_csv(folder / "results.csv")["case"][place]


def edit_table(path, change):
    """The other cells keep their very digits."""
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    change(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def edit_json(path, change):
    change(content := json.loads(path.read_text(encoding="utf-8")))
    path.write_text(json.dumps(content))


def forge_table(case, name, change):
    """With the size in case.json put right, so that only recomputing can tell."""
    edit_table(case / name, change)
    size = {name: (case / name).stat().st_size}
    edit_json(case / "case.json", lambda details: details["files"].update(size))


def forge_row(folder, place, **cells):
    """In every copy."""

    def change(details):
        details["row"] |= cells
        before = details.get("audit", {}).get("before", {})
        before |= {key: cells[key] for key in cells.keys() & before.keys()}

    edit_json(case_of(folder, place) / "case.json", change)
    edit_table(folder / "results.csv", lambda rows: rows[place].update(cells))


def named(folder, place, **options):
    """The columns that differ, all of which must be of this case."""
    found = api.verify(folder, **options)
    assert set(found["case"]) == {case_of(folder, place).name}
    return set(found["column"])


def test_an_honest_folder_passes_with_no_solver_loaded_and_nothing_written(honest):
    before = {path: path.stat().st_mtime_ns for path in honest.rglob("*")}
    command = [sys.executable, "-X", "importtime", "-m", "bench_core.cli", "verify", honest]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "3 of 3 schedules" in ran.stdout and "bounds" in ran.stdout
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    solvers = {"highspy", "pyscipopt", "cvxpy", "clarabel", "scs", "casadi", "pyomo", "gurobipy"}
    assert "pandas" in loaded and not loaded & {*solvers, "bench_core.solve.strategy"}
    assert before == {path: path.stat().st_mtime_ns for path in honest.rglob("*")}


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("cost", "1"),
        ("nadir_violation_rate", "0"),
        ("nadir_violation_rate", ""),
        ("nadir_worst_margin", "0.1"),
        ("cost_per_hour", "1"),
        ("gap", "0.5"),
        ("frequency", "hull"),
        ("loss_mw", "60"),
        ("start", "2020-06-20 00:00"),
        ("solve_s", "0.001"),
    ],
)
def test_an_edited_cell_of_the_results(folder, column, cell):
    edit_table(folder / "results.csv", lambda rows: rows[UNSAFE].update({column: cell}))
    assert named(folder, UNSAFE) == {column}


@pytest.mark.parametrize("place", [SAFE, ROLLING])
@pytest.mark.parametrize("factor", [0.9, 1 - 2e-5])
def test_a_cost_that_is_edited_in_every_copy(folder, place, factor):
    row = pd.read_csv(folder / "results.csv").iloc[place]
    columns = row[["cost", "cost_per_hour", "bound", "relaxation_bound"]].dropna()
    forge_row(folder, place, **(factor * columns).to_dict())
    assert "cost" in named(folder, place)
    ran = stabench("verify", folder)
    assert ran.status == 1 and f"{row['case']}: cost: " in ran.out


def test_a_rate_that_is_edited_in_every_copy(folder):
    def make_safe(rows):
        for row in rows:
            row |= {"margin": 0.5} if row["criterion"] == "nadir" else {}

    forge_row(folder, UNSAFE, nadir_violation_rate=0.0, nadir_worst_margin=0.5)
    forge_table(case_of(folder, UNSAFE), "audit.csv", make_safe)
    assert named(folder, UNSAFE) == {"nadir_violation_rate", "nadir_worst_margin", "nadir margin"}


def test_a_bound_above_its_cost(folder):
    forge_row(folder, SAFE, bound=1e9)
    assert named(folder, SAFE) == {"bound"}


@pytest.mark.parametrize("place", [SAFE, ROLLING])
def test_an_edited_schedule(folder, place):
    def lower(rows):
        row = max((r for r in rows if r["kind"] == "machine"), key=lambda r: float(r["p_mw"]))
        row["p_mw"] = float(row["p_mw"]) - 5

    forge_table(case_of(folder, place), "units.csv", lower)
    assert {"cost", "schedule_violation_rate"} <= named(folder, place)


def test_an_edited_tree(folder):
    forge_table(case_of(folder, SAFE), "tree.csv", lambda rows: rows[0].update(load_mw=300))
    assert "instance" in named(folder, SAFE)


def test_a_tree_of_another_day_than_the_study_makes(folder):
    edit_json(
        folder / "manifest.json",
        lambda manifest: manifest["study"]["experiments"][1].update(hours=3),
    )
    assert named(folder, ROLLING) == {"instance"}


def test_rolling_parts_that_leave_hours_out(folder):
    edit_json(case_of(folder, ROLLING) / "case.json", lambda d: d["rolling"]["parts"].pop())
    assert "rolling" in named(folder, ROLLING)


def test_an_edited_limit_of_the_stored_system(folder):
    (path,) = folder.glob("systems/*/system.toml")
    path.write_text(path.read_text().replace("nadir_limit_hz = 0.", "nadir_limit_hz = 9."))
    found = api.verify(folder)
    assert found.loc[found["column"] == "system", "case"].nunique() == 3
    assert found["cause"].str.contains("frequency.nadir_limit_hz").any()


def test_an_edited_limit_of_a_case(folder):
    case = case_of(folder, SAFE)
    edit_json(case / "case.json", lambda d: d["system"]["frequency"].update(nadir_limit_hz=9))
    forge_table(case, "audit.csv", lambda rows: rows[3].update(limit=9))
    assert named(folder, SAFE) == {"frequency.nadir_limit_hz", "rocof limit"}


def test_edited_settings_do_not_fit_the_cases_name(folder):
    edit_json(case_of(folder, SAFE) / "case.json", lambda d: d["settings"].update(gap=1e-9))
    assert named(folder, SAFE) == {"case"}


@pytest.mark.parametrize(("name", "column"), [("events", "loss_mw"), ("earnings", "profit")])
def test_an_edited_table_that_follows_from_the_schedule(folder, name, column):
    forge_table(case_of(folder, SAFE), f"{name}.csv", lambda rows: rows[0].update({column: 1.5}))
    assert named(folder, SAFE) == {column}


def test_a_rivals_row_that_is_taken_out(folder):
    rival = case_of(folder, SAFE).name
    edit_table(folder / "results.csv", lambda rows: rows.pop(SAFE))
    assert api.verify(folder)["case"].tolist() == [rival]


def test_an_edited_table_of_the_report(honest, folder):
    tables = shutil.copytree(honest / "report", folder / "report") / "tables"
    edit_table(tables / "tree-summary.csv", lambda rows: rows[SAFE].update(cost=1))
    assert named(folder, SAFE) == {"cost"}


@pytest.mark.parametrize(
    ("separator", "mark", "encoding"), [(",", ".", "utf-8-sig"), (";", ",", "cp1252")]
)
def test_results_that_a_spreadsheet_saved_again(folder, separator, mark, encoding):
    table = pd.read_csv(folder / "results.csv").assign(start="19/06/2020 0:00", notes="é")
    table["rolling"] = table["rolling"].map({True: "TRUE"})
    how = {"sep": separator, "decimal": mark, "float_format": "%.9G", "lineterminator": "\r\n"}
    text = table.to_csv(index=False, **how).replace("-INF", "#NAME?")
    empty_row = separator * (table.shape[1] - 1)
    (folder / "results.csv").write_bytes(f"{text}{empty_row}\r\n".encode(encoding))
    for path in folder.glob("cases/*/*.csv"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert api.verify(folder).empty
    assert api.load_results([folder]).table["cost"].tolist() == pytest.approx(list(table["cost"]))


def test_a_system_that_bears_a_bundled_name_must_be_that_one(tmp_path):
    api.export("diesel-island", tmp_path / "system", set_={"nadir_limit_hz": 2})
    options = {"hours": 1, "with_": {"frequency": "none"}, "report": False}
    api.run(tmp_path / "system", tmp_path / "a", **options)
    assert named(tmp_path / "a", 0) == {"system"}

    own = carbon.write_system(tmp_path / "ieee39", "name,p_max_mw\ngas,200\n", "")
    api.run(own, tmp_path / "own", **options)
    assert api.verify(tmp_path / "own").empty

    (overlay := tmp_path / "o.toml").write_text("format_version = 1\n[set]\nnadir_limit_hz = 2\n")
    api.run("diesel-island", tmp_path / "b", overlay=overlay, **options)
    found = api.verify(tmp_path / "b")
    assert found.empty and "frequency.nadir_limit_hz" in " ".join(found.attrs["not_checked"])


def test_a_plugin_is_run_only_if_it_is_named(tmp_path):
    mark, out = tmp_path / "ran", tmp_path / "out"
    (plugin := tmp_path / "tax.py").write_text(f"{carbon.PLUGIN}\nopen({str(mark)!r}, 'w').close()")
    system = carbon.write_system(tmp_path / "system")
    api.run(system, out, with_={"carbon": "tax"}, hours=4, plugins=[plugin], report=False)
    shutil.rmtree(system)
    mark.unlink()
    forge_table(case_of(out, 0), "audit.csv", lambda rows: rows[-1].update(value=1))
    found = api.verify(out)
    assert found.empty and "co2" in " ".join(found.attrs["not_checked"]) and not mark.exists()

    (kept,) = out.glob("plugins/*")
    assert named(out, 0, plugins=[kept]) == {"co2 value"} and mark.exists()
    kept.write_text("# Another method")
    assert api.verify(out)["file"].tolist() == [f"plugins/{kept.name}"]


@pytest.mark.parametrize("name", ["../x", "/etc", "..", "a\\..\\b", "C:x"])
def test_a_name_that_leads_out_is_refused(folder, name):
    edit_json(folder / "manifest.json", lambda manifest: manifest.update(plugins=[name]))
    assert "manifest.json" in refusal("verify", folder)
    edit_table(folder / "results.csv", lambda rows: rows[0].update(case=name))
    for command in ("verify", "report"):
        assert "results.csv" in refusal(command, folder)


def test_a_link_that_leads_out_is_refused(folder, tmp_path):
    units = case_of(folder, SAFE) / "units.csv"
    units.symlink_to(units.rename(tmp_path / "units.csv"))
    assert str(units) in refusal("verify", folder)


def test_a_table_past_the_limits_is_refused(folder, monkeypatch):
    monkeypatch.setattr(inside, "MAX_ROWS", 10)
    assert "past the limit" in refusal("verify", folder)


@pytest.mark.parametrize("name", ["case.json", "units.csv", "tree.csv", "audit.csv"])
@pytest.mark.parametrize("content", [None, "{}"])
def test_a_damaged_case_is_named_and_the_others_are_checked(folder, name, content):
    path = case_of(folder, SAFE) / name
    path.write_text(content) if content else path.unlink()
    assert named(folder, SAFE) and api.verify(folder).attrs["recomputed"] == 2


def test_a_report_warns_of_a_folder_that_disagrees_with_itself(honest, folder):
    assert 'class="warning"' not in (honest / "report" / "index.html").read_text(encoding="utf-8")
    forge_row(folder, UNSAFE, nadir_violation_rate=0.0)
    edit_table(folder / "results.csv", lambda rows: rows[SAFE].update(cost=1))
    ran = stabench("report", folder)
    page = (folder / "report" / "index.html").read_text(encoding="utf-8")
    assert not ran.status
    for text in (ran.err, page):
        assert f"{case_of(folder, UNSAFE).name}: nadir_violation_rate" in text
        assert f"{case_of(folder, SAFE).name}: cost" in text and "stabench verify" in text


def earlier(version):
    """The options with which that release's folder is verified."""
    stored = RELEASED / f"version-{version}"
    systems = [stored / "system", stored / "overlay.toml"]
    return {"system": systems, "plugins": [stored / "plugin.py"]} if version < 3 else {}


@pytest.mark.filterwarnings("ignore:.*Made up")
@pytest.mark.parametrize(("version", "schedules"), [(1, 6), (2, 5), (3, 2)])
def test_folders_of_earlier_releases(version, schedules, tmp_path):
    folder = shutil.copytree(RELEASED / f"version-{version}" / "results", tmp_path / "out")
    found = api.verify(folder, **earlier(version))
    assert found.empty and found.attrs["recomputed"] == schedules
    row = pd.read_csv(folder / "results.csv").iloc[0]
    forge_row(folder, 0, **(0.99 * row[["cost", "cost_per_hour", "bound"]]).to_dict())
    assert "cost" in named(folder, 0, **earlier(version))


def test_an_earlier_folder_is_not_passed_for_want_of_its_system(monkeypatch):
    monkeypatch.chdir(RELEASED / "version-1")
    assert "--system" in refusal("verify", "results")
    ran = stabench("verify", "results", "--system", "system")
    assert not ran.status and "5 of 6 schedules" in ran.out


@pytest.mark.parametrize(("margin", "is_let_through"), [(-5e-5, True), (-5e-4, False)])
def test_a_corrected_margin_of_an_earlier_release(tmp_path, margin, is_let_through):
    folder = shutil.copytree(RELEASED / "version-3" / "results", tmp_path / "out")
    cells = {"value": -margin, "margin": margin}
    forge_table(case_of(folder, 0), "audit.csv", lambda rows: rows[0].update(cells))
    forge_row(folder, 0, schedule_worst_margin=margin)
    assert api.verify(folder).empty == is_let_through
