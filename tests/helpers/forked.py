"""Real processes that start at once, as forks of a server that has loaded the libraries.

A command that a test starts as a program still launches its workers as it does for users.
"""

import multiprocessing
import os
import sys
import time
from functools import cache
from unittest.mock import patch

import pytest
from loky import ProcessPoolExecutor

from bench_core.runner.workers import launch, supervisor

from . import in_process

_PRELOADED = [
    *("pytest", "cvxpy", "bench_core.api", "bench_core.runner.pipeline.stages"),
    *("bench_core.runner.workers.process", "bench_core.audit.builtin", "bench_plugins"),
]


@cache
def _context():
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(_PRELOADED)
    with patch.dict(os.environ, launch._ONE_THREAD):
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def _take_over(environment, then, arguments):
    os.environ.clear()
    os.environ.update(environment)
    then(*arguments)


def executor(workers, initializer, initargs, env):
    """In place of loky's own."""
    start = (os.environ | env, initializer, initargs)
    return ProcessPoolExecutor(workers, context=_context(), initializer=_take_over, initargs=start)


def _pytest(arguments, folder, real_workers):
    for stream, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), stream)
    if real_workers:
        launch.ProcessPoolExecutor = executor
    else:
        supervisor.launch = in_process.launch
    sys.exit(int(pytest.main(["--assert=plain", *arguments])))


def run_pytest(pytester, *arguments, real_workers=False):
    """As `pytester.runpytest_subprocess`, but quick to start."""
    began, folder = time.monotonic(), pytester.path
    start = (dict(os.environ), _pytest, (list(map(str, arguments)), folder, real_workers))
    process = _context().Process(target=_take_over, args=start)
    process.start()
    process.join()
    out, err = ((folder / name).read_text("utf-8").splitlines() for name in ("stdout", "stderr"))
    return pytest.RunResult(process.exitcode, out, err, time.monotonic() - began)
