"""Against a real Dask scheduler and workers, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from bench_core import api
from bench_core.runner.workers import executors
from bench_core.study.plugin_inputs import difference_from_here
from helpers.command_line import refusal
from helpers.processes import FAULTY, all_gone, assert_same_results, start, wait_until
from helpers.weights import hourly_cost, put, write_plugin, write_system

pytestmark = pytest.mark.real_workers


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the workers' own folder."""
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    commands = [
        ["scheduler", "--port", str(port)],
        ["worker", address, "--nworkers", "2", "--nthreads", "1"],
    ]
    # Apart from the working directory, where the option that names one would make it an input.
    (folder / "markers").mkdir()
    options = {
        "cwd": folder,
        "env": os.environ | {"STABENCH_TEST_FOLDER": str(folder / "markers")},
        "start_new_session": True,
    }
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *local], stderr=subprocess.DEVNULL, **options
        )
        for command in commands
    ]
    yield address, folder
    for process in processes:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.mark.slow
def test_dask_gives_the_serial_results_after_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    address, remote = cluster
    monkeypatch.chdir(tmp_path)
    shutil.copy(FAULTY, "only_here.py")  # A relative path, which the workers cannot see.
    arguments = {
        "with_": {"trouble": "make:what=hang:marker=marker:hour=5"},
        "plugins": ["only_here.py"],
        "report": False,
    } | {"rolling": True, "hours": 4, "look_ahead": 3, "split": 2, "warm_up": 1}
    api.run("ieee30-gfm", "serial", **arguments)

    (marker := remote / "markers/marker").touch()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(api.run, "ieee30-gfm", "dask", scheduler=address, **arguments)
        solving = psutil.Process(int(wait_until(marker.read_text)))
        marker.unlink()
        solving.parent().kill()
        wait_until(lambda: all_gone([solving]))
        running.result()
    assert_same_results("dask", "serial")


def test_stopping_a_run_stops_its_remote_solve(cluster, tmp_path):
    address, remote = cluster
    (marker := remote / "markers/other").touch()
    command = [
        "run",
        "ieee30-gfm",
        "--hours",
        1,
        "--plugin",
        FAULTY,
        "--scheduler",
        address,
        "--out",
        tmp_path,
    ]
    with start(*command, "--with", "trouble=make:what=hang:marker=other") as run:
        try:
            solving = psutil.Process(int(wait_until(marker.read_text)))
            run.send_signal(signal.SIGINT)
            _, errors = run.communicate(timeout=60)
        finally:
            run.kill()
    assert run.returncode == 130 and "Traceback" not in errors
    wait_until(lambda: all_gone([solving]))


def test_a_scheduler_that_is_not_there_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_TIMEOUT_S", 1)
    command = [
        "run",
        "ieee30-gfm",
        "--out",
        tmp_path / "out",
        "--scheduler",
        f"tcp://127.0.0.1:{free_port()}",
    ]
    assert "cannot connect" in refusal(*command)
    assert "not both" in refusal(*command, "--jobs", 2)
    assert not (tmp_path / "out").exists()


def test_a_worker_needs_the_files_that_a_plugin_reads(cluster, tmp_path, monkeypatch):
    address, remote = cluster
    monkeypatch.chdir(tmp_path)
    system = write_system(tmp_path / "system")
    options = {"with_": {"floor": "read"}, "hours": 1, "scheduler": address, "report": False}
    plugin = write_plugin(prepare="np.loadtxt('w.json')")

    def row():
        return api.run(system, "out", plugins=[plugin], **options).iloc[0]

    put("w.json", 5)
    assert "the Dask worker has no w.json" in row()["message"]
    put(remote / "w.json", 5)
    assert row()["cost"] == pytest.approx(hourly_cost(5))
    assert "the Dask worker has another w.json" in difference_from_here({"w.json": "other"})


@pytest.mark.slow
def test_a_replay_on_the_cluster_gives_the_local_result(cluster):
    options = {"hours": 1, "simulate": True, "simulators": "hermess"}
    there, here = (api.run("ieee30-gfm", scheduler=at, **options) for at in (cluster[0], None))
    column = "small_signal_least_damping"
    assert there[column][0] == pytest.approx(here[column][0])
