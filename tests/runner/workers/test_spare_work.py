"""What the command does while it waits, and what it does not load at all."""

import subprocess
import sys
import threading
from collections import deque

import pytest

from bench_core.runner.workers import executors

pytestmark = pytest.mark.real_workers


@pytest.mark.parametrize(
    ("cores", "jobs", "tasks", "is_done"),
    [(2, 1, 1, True), (1, 1, 1, False), (2, 2, 2, False), (2, 1, 0, False)],
)
def test_spare_work_needs_a_free_core_and_something_to_wait_for(
    monkeypatch, cores, jobs, tasks, is_done
):
    monkeypatch.setattr(executors, "_usable_cores", lambda: cores)
    spare, worked = [], []
    with executors.open_executor(jobs, None, lambda: spare.append(True)) as executor:
        waiting = deque(range(tasks))
        executors.serve(executor, waiting, lambda _, task: worked.append(task), threading.Event())
    assert sorted(worked) == list(range(tasks)) and spare == [True] * is_done


def test_only_the_worker_loads_what_builds_and_solves(tmp_path):
    script = "import atexit, sys; from bench_core.cli import main; "
    script += "atexit.register(lambda: print(*sys.modules)); main()"
    run = ["run", "ieee30-gfm", "--hours", "1", "--no-report", "--out", tmp_path]
    printed = subprocess.check_output([sys.executable, "-c", script, *run], text=True)
    loaded = set(printed.splitlines()[-1].split())
    assert "pandas" in loaded and not loaded & {"scipy", "pyomo", "cvxpy", "matplotlib", "seaborn"}
