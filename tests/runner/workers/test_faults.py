import errno
import os
import shutil
import signal
from functools import partial

import pytest

from bench_core import api
from bench_core.results.folder import writing as store
from bench_core.runner.workers import supervisor as worker
from helpers.command_line import refusal, stabench
from helpers.processes import FAULTY, all_gone, assert_same_results, descendants, start, wait_until
from helpers.solving import registry
from helpers.weights import hourly_cost, put, write_plugin, write_system

pytestmark = pytest.mark.real_workers

ROLLING = {"rolling": True, "hours": 4, "look_ahead": 2, "start": "2020-06-19T08:00"}
COMMAND = "run ieee30-gfm --rolling --no-report --hours 4 --look-ahead 2 --start 2020-06-19T08:00"
VARY = {"frequency": ["soc", "exact"]}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    api.run("ieee30-gfm", folder, vary=VARY, report=False, **ROLLING)
    return folder


@pytest.fixture
def marker(tmp_path, monkeypatch):
    monkeypatch.setenv("STABENCH_TEST_FOLDER", str(tmp_path))
    (tmp_path / "marker").touch()
    return tmp_path / "marker"


@pytest.fixture
def counted_tasks(monkeypatch):
    tasks, run = [], worker.Worker.run
    monkeypatch.setattr(
        worker.Worker, "run", lambda self, task, *rest: tasks.append(task) or run(self, task, *rest)
    )
    return tasks


def troubled(*troubles, **arguments):
    vary = {"trouble": [*troubles, "make"]}
    return api.run("ieee30-gfm", hours=2, vary=vary, plugins=[FAULTY], **arguments)


def test_a_worker_that_hangs_aborts_or_outgrows_its_memory_becomes_a_row(monkeypatch):
    monkeypatch.setenv("STABENCH_STEP_LIMIT", "4")
    table = troubled(
        "make:what=hang", "make:what=abort", "make:what=hog", time_limit=2, memory_limit=600
    )
    assert table["status"].tolist() == ["error", "error", "error", "optimal"]
    assert "before the solve" in table["message"][0] and "faulty_plugin.py" in table["message"][0]
    assert all("phase build" in message for message in table["message"][:3])
    assert "SIGKILL" in table["message"][1] and "memory limit of 600 MB" in table["message"][2]
    assert table["peak_memory_mb"][2] > 600 > table["peak_memory_mb"][3]


def test_a_killed_solver_leaves_its_best_schedule_audited(monkeypatch):
    monkeypatch.setattr(worker, "_GRACE_S", 2.0)
    options = {
        "hours": 2,
        "with_": {"frequency": "piecewise"},
        "strategy": "direct",
        "time_limit": 2,
    }
    table = api.run(
        "ieee30-gfm", solver=["overruns", "aborts", "highs"], plugins=[FAULTY], **options
    )
    assert table["status"].tolist() == ["time-limit", "error", "optimal"]
    assert table["cost"].tolist() == pytest.approx([table["cost"][2]] * 3, rel=1e-4)
    assert (table["bound"] <= table["cost"]).all() and (table["schedule_violation_rate"] == 0).all()


def test_an_error_gives_status_1_and_is_tried_again(tmp_path, marker):
    command = ["run", "ieee30-gfm", "--hours", 2, "--plugin", FAULTY, "--out", tmp_path / "out"]
    command += ["--no-report", "--vary", "trouble=make:what=abort:marker=marker,make"]
    first = stabench(*command)
    assert first.status == 1 and "the worker died" in first.out
    marker.unlink()
    again = stabench(*command)
    assert again.status == 0 and "1 of 2 cases are already" in again.err


@pytest.mark.parametrize("sign", ["steps/*/0_1.json", "cases/*/case.json"])
def test_a_run_killed_outright_leaves_no_process_and_resumes(
    tmp_path, undisturbed, counted_tasks, sign
):
    with start(*COMMAND.split(), "--vary", "frequency=soc,exact", "--out", tmp_path) as run:
        wait_until(lambda: list(tmp_path.glob(sign)))
        children = descendants(run)
        run.kill()
    wait_until(lambda: all_gone(children))
    done = {path.parent.name for path in tmp_path.glob("cases/[!.]*/case.json")}
    steps = sum(path.parent.name not in done for path in tmp_path.glob("steps/*/*.json"))

    api.run("ieee30-gfm", tmp_path, vary=VARY, report=False, **ROLLING)
    assert_same_results(tmp_path, undisturbed)
    assert len(counted_tasks) == (2 - len(done)) * 5 - steps
    assert not list(tmp_path.rglob("*.partial"))


def test_a_worker_killed_in_a_rolling_case_resumes_at_its_step(tmp_path, marker, counted_tasks):
    def run(folder):
        trouble = {"trouble": "make:what=abort:marker=marker:hour=11"}
        return api.run(
            "ieee30-gfm", folder, with_=trouble, plugins=[FAULTY], report=False, **ROLLING
        )

    assert run(tmp_path / "out")["message"][0].startswith(
        "in the solve at 2020-06-19 10:00: the worker died"
    )
    marker.unlink()
    counted_tasks.clear()
    run(tmp_path / "out")
    assert len(counted_tasks) == 2 + 1
    run(tmp_path / "clean")
    assert_same_results(tmp_path / "out", tmp_path / "clean")


@pytest.mark.parametrize("failing", ["0_3.json", "units.csv", "results.csv"])
def test_a_failed_write_loses_nothing(tmp_path, undisturbed, monkeypatch, failing):
    write = store.write_atomically

    def full_disk(path, content):
        if path.name == failing and len(content) > 1200:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_atomically", full_disk)
        with pytest.raises(api.InputError, match="No space left"):
            api.run("ieee30-gfm", tmp_path, vary=VARY, report=False, **ROLLING)
    api.run("ieee30-gfm", tmp_path, vary=VARY, report=False, **ROLLING)
    assert_same_results(tmp_path, undisturbed)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_what_finished_and_a_second_run_is_kept_out(tmp_path, marker, sent):
    command = ["run", "ieee30-gfm", "--hours", 2, "--plugin", FAULTY, "--out", tmp_path / "out"]
    command += ["--no-report", "--vary", "trouble=make,make:what=hang:marker=marker"]
    with start(*command) as run:
        try:
            wait_until(marker.read_text)
            assert "in use by another run" in refusal(*command)
            children = descendants(run)
            os.killpg(run.pid, sent)
            _, errors = run.communicate(timeout=60)
        finally:
            run.kill()
    assert run.returncode == 130 and "Traceback" not in errors and "1 of 2 cases" in errors
    wait_until(lambda: all_gone(children))
    assert api.load_results([tmp_path / "out"]).table["status"].tolist() == ["optimal"]


def test_only_what_is_missing_or_changed_runs_again(tmp_path, counted_tasks):
    system = shutil.copytree(registry().systems["ieee30-gfm"], tmp_path / "mine")
    plugin = shutil.copy(FAULTY, tmp_path / "plugin.py")

    def run():
        counted_tasks.clear()
        return api.run(
            system,
            tmp_path / "out",
            hours=2,
            with_={"trouble": "make"},
            plugins=[plugin],
            report=False,
        )

    first = run()
    assert run().equals(first) and not counted_tasks
    next((tmp_path / "out").glob("cases/*/units.csv")).write_text("cut short")
    assert run()["cost"][0] == first["cost"][0] and counted_tasks
    plugin.write_text(plugin.read_text() + "# A comment changes nothing.\n")
    assert run()["case"][0] == first["case"][0] and not counted_tasks
    plugin.write_text(plugin.read_text() + "EDITED = True\n")
    assert run()["case"][0] != first["case"][0] and counted_tasks
    units = system / "units.csv"
    units.write_text(units.read_text().replace(",900,", ",1900,"))
    (cost,) = run()["cost"]
    assert cost > first["cost"][0] + 100


def test_two_jobs_give_the_serial_results_and_say_that_they_shared(tmp_path, undisturbed):
    table = api.run("ieee30-gfm", tmp_path, vary=VARY, jobs=2, report=False, **ROLLING)
    assert_same_results(tmp_path, undisturbed)
    assert (table["concurrent_jobs"] >= 2).all()


@pytest.fixture
def floor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"hours": 1, "with_": {"floor": "read"}, "plugins": ["floor.py"], "report": False}
    return partial(api.run, write_system(tmp_path / "system"), "out", **options)


def test_a_worker_that_kept_a_file_is_not_used_for_another_case(floor):
    write_plugin(top="read = functools.cache(np.loadtxt)", build="read('w.json')")
    put("w.json", 5)
    cases = floor(set_={"units.dear.p_max_mw": [90, 100]})["case"]
    details = api.load_results(["out"]).details
    assert [list(details(case)["input_files"]) for case in cases] == [["w.json"]] * 2


def test_a_fit_that_hangs_is_tried_again(floor, monkeypatch):
    write_plugin(top="import time", prepare="time.sleep(np.loadtxt('w.json').item()) or 5")
    put("w.json", 600)
    with monkeypatch.context() as patch:
        patch.setenv("STABENCH_STEP_LIMIT", "3")
        assert "killed in phase prepare" in floor()["message"].item()
    put("w.json", 0)
    assert floor()["cost"].item() == pytest.approx(hourly_cost(5))


def test_repeats_give_the_median_and_the_range(counted_tasks):
    (row,) = api.run("ieee30-gfm", hours=2, repeat=3).to_dict("records")
    assert len(counted_tasks) == row["repeats"] == 3
    assert row["solve_s_min"] < row["solve_s"] < row["solve_s_max"]
