"""A step after the solve that hangs or crashes costs only itself, and is tried again."""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from bench_core import api
from bench_core.base import guarded, patience
from bench_core.comparison import compare
from helpers.command_line import stabench

PLUGIN = Path(__file__).parents[2] / "helpers" / "stalling_plugin.py"
SYSTEM = Path(__file__).parents[2] / "released" / "version-1" / "system"
EVERY_STEP = {"prices": True, "relaxation": True, "write_model": True}
FILES = {"prices": "prices.csv", "earnings": "earnings.csv", "model file": "model.mps"}
pytestmark = [
    pytest.mark.real_workers,
    pytest.mark.skipif(sys.platform != "linux", reason="the plugin uses its C library"),
]


class Trial:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"

    def arrange(self, *faults):
        for path in self.folder.glob("* *"):
            path.unlink()
        for fault in faults:
            (self.folder / fault).touch()

    def run(self, *faults, **options):
        self.arrange(*faults)
        chosen = {"stall": "on", "frequency": "exact"}
        api.run(SYSTEM, self.out, hours=2, with_=chosen, plugins=[PLUGIN], report=False, **options)
        self.results = api.load_results([self.out])
        (row,) = compare(self.results)[0].table.to_dict("records")
        self.case = self.out / "cases" / row["case"]
        return row

    @property
    def has_solved(self):
        return (self.folder / "visited solve").exists()


@pytest.fixture
def trial(tmp_path, monkeypatch):
    monkeypatch.setenv("STABENCH_TEST_FOLDER", str(tmp_path))
    return Trial(tmp_path)


def same_solve(one, other):
    return all(one[key] == other[key] for key in ("status", "cost", "bound", "solve_s", "build_s"))


def test_the_other_criteria_judge_a_schedule_on_which_one_hangs(trial, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv(patience.LIMIT_VARIABLE, "4")
        row = trial.run("hang criterion first")
    assert (row["status"], row["unfinished"]) == ("optimal", "criterion first")
    assert row["bound"] <= row["cost"] and (trial.case / "units.csv").is_file()
    assert "criterion first" in row["message"] and "stalling_plugin.py, line" in row["message"]
    assert row["nadir_violation_rate"] == row["second_violation_rate"] == 0
    assert pd.isna(row["first_violation_rate"]) and not row["safe"] and not row["clean"]
    assert "stopped after 4 s" in trial.results.details(row["case"])["not_assessed"]["first"]

    again = trial.run("crash criterion second")
    assert same_solve(again, row) and again["unfinished"] == "criterion second"
    assert "criterion first" not in again["message"] and again["first_violation_rate"] == 0
    mended = trial.run()
    assert same_solve(mended, row) and not trial.has_solved and mended["safe"]
    assert "unfinished" not in mended and mended["message"] == ""


def test_each_step_costs_only_itself_and_is_done_later_without_a_solve(trial):
    row = trial.run("crash prices", "raise relaxation", **EVERY_STEP)
    assert (row["status"], row["unfinished"]) == ("optimal", "prices; relaxation")
    assert "SIGABRT" in row["message"] and "ZeroDivisionError" in row["message"] and row["safe"]
    assert {name for name in FILES.values() if (trial.case / name).exists()} == {"model.mps"}

    (trial.case / "of a replay.csv").write_text("kept")
    again = trial.run("crash earnings", "crash audit", **EVERY_STEP)
    assert same_solve(again, row) and not trial.has_solved
    assert again["unfinished"] == "earnings; audit" and not again["safe"], again["message"]
    assert again["relaxation_bound"] <= row["cost"] and pd.isna(again["nadir_violation_rate"])

    mended = trial.run(**EVERY_STEP)
    assert same_solve(mended, row) and not trial.has_solved and mended["safe"]
    assert "unfinished" not in mended and not list(trial.out.glob("steps/*"))
    assert (trial.case / "of a replay.csv").read_text() == "kept"
    (trial.case / "of a replay.csv").unlink()
    names = (*FILES.values(), "audit.csv", "units.csv")
    completed = [(trial.case / name).read_bytes() for name in names]
    assert trial.run(recompute=True, **EVERY_STEP)["message"] == mended["message"]
    assert completed == [(trial.case / name).read_bytes() for name in names]


def test_an_infeasible_case_stays_so_if_its_model_file_crashes(trial):
    options = {"write_model": True, "set_": {"loss_mw": 500}}
    row = trial.run("crash model file", **options)
    assert (row["status"], row["unfinished"]) == ("infeasible", "model file")
    mended = trial.run(**options)
    assert not trial.has_solved and (trial.case / "model.mps").is_file()
    assert (mended["status"], mended["solve_s"]) == ("infeasible", row["solve_s"])


def test_a_rolling_case_gets_its_prices_and_audit_later_without_a_solve(trial):
    options = {"rolling": True, "look_ahead": 2, "prices": True}
    row = trial.run("raise prices", "crash criterion first", **options)
    assert (row["status"], row["unfinished"]) == ("optimal", "prices; criterion first")
    assert row["nadir_violation_rate"] == 0 and not row["safe"]
    mended = trial.run(**options)
    assert same_solve(mended, row) and not trial.has_solved and mended["safe"]
    assert "unfinished" not in mended and "did not finish" not in mended["message"]
    assert trial.results.case_table(row["case"], "prices")["node"].nunique() == 2


def test_commands_name_what_did_not_finish_and_end_in_status_1(trial):
    def command(*arguments):
        line = [sys.executable, "-m", "bench_core.cli", *map(str, arguments), "--plugin", PLUGIN]
        return subprocess.run(line, capture_output=True, text=True, check=False)

    trial.arrange("crash audit", "crash section one")
    ran = command("run", SYSTEM, "--hours", 1, "--with", "stall=on", "--out", trial.out)
    assert ran.returncode == 1 and "audit did not finish" in ran.stderr and "'one'" in ran.stderr
    page = (trial.out / "report" / "index.html").read_text(encoding="utf-8")
    assert "Of two." in page and "did not finish: its process died: SIGABRT" in page

    trial.arrange("crash criterion first")
    audited = command("audit", SYSTEM, next(trial.out.glob("cases/*")))
    assert audited.returncode == 1 and "criterion first did not finish" in audited.stderr
    assert "second" in audited.stdout and "Traceback" not in ran.stderr + audited.stderr


@pytest.mark.parametrize("forks", [True, False])
def test_guarded_work_that_hangs_keeps_what_it_sent(monkeypatch, forks):
    monkeypatch.setenv(patience.LIMIT_VARIABLE, "0.5")
    monkeypatch.setattr(guarded, "can_fork", lambda: forks)
    pieces = guarded.guarded(lambda send: (send("first"), time.sleep(1.5)))
    assert next(pieces) == "first"
    with pytest.raises(guarded.Unfinished, match="stopped after"):
        next(pieces)


@pytest.mark.parametrize(
    ("share_of_core", "solve_s", "stopped_at_s"), [(0, 2, 60), (0.2, 2, 300), (0, 770, 770)]
)
def test_a_step_that_computes_gets_longer_than_one_that_waits(
    monkeypatch, share_of_core, solve_s, stopped_at_s
):
    now = [0]
    monkeypatch.setattr(patience, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    monkeypatch.setattr(patience.Patience, "_processor_s", lambda _: share_of_core * now[0])
    waiting = patience.Patience(psutil.Process(), solve_s)
    while not waiting.verdict():
        now[0] += 1
    assert now[0] == stopped_at_s


def test_a_wrong_step_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv(patience.LIMIT_VARIABLE, "soon")
    refused = stabench("run", SYSTEM, "--out", tmp_path)
    assert refused.status == 2 and patience.LIMIT_VARIABLE in refused.err


def test_real_work_outlasts_the_limit_on_waiting(monkeypatch):
    def compute(send):
        end = time.monotonic() + 2
        while time.monotonic() < end:
            pass
        send("done")

    monkeypatch.setattr(patience, "_IDLE_LIMIT_S", 1.0)
    assert list(guarded.guarded(compute)) == ["done"]
