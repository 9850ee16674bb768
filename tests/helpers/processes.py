"""Runs in processes of their own, and comparing what they leave."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil

from bench_core import api

FAULTY = Path(__file__).with_name("faulty_plugin.py")


def start(*arguments, **options):
    command = [sys.executable, "-m", "bench_core.cli", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # In a shell's background job Ctrl-C is ignored, and the child would inherit that.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)
    finally:
        signal.signal(signal.SIGINT, earlier)


def wait_until(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def all_gone(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(is_alive, processes))


def assert_same_results(folder, expected_folder):
    found, expected = (api.load_results([f]) for f in (folder, expected_folder))
    columns = [
        c
        for c in expected.table
        if c in ("case", "status", "cost") or c.endswith(("_rate", "_margin"))
    ]
    pd.testing.assert_frame_equal(found.table[columns], expected.table[columns], rtol=1e-9)
    for case in expected.table["case"]:
        for name in ("units", "audit"):
            pd.testing.assert_frame_equal(
                found.case_table(case, name), expected.case_table(case, name), atol=1e-9
            )
