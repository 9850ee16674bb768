"""A one-file plugin that misbehaves while STABENCH_TEST_FOLDER has a file such as `hang prices`."""

import ctypes
import os
import time
from pathlib import Path

from bench_core.audit.criterion import Assessment, Criterion
from bench_core.plugin import Formulation, hookimpl
from bench_core.runner.pipeline import stages
from bench_reports import Section, Text


def visit(step):
    """The C library reads and writes the files, so that they are no inputs of the case."""
    folder, libc = os.environ["STABENCH_TEST_FOLDER"], ctypes.CDLL(None)
    libc.close(libc.creat(str(Path(folder, f"visited {step}")).encode(), 0o600))
    for what in ("hang", "crash", "raise"):
        if libc.access(str(Path(folder, f"{what} {step}")).encode(), os.F_OK) == 0:
            {"hang": lambda: time.sleep(600), "crash": os.abort, "raise": lambda: 1 / 0}[what]()


def visiting(step, function):
    def visited(*arguments):
        visit(step)
        return function(*arguments)

    return visited


class Stall(Formulation):
    """Put a visit before each step of the worker that builds this."""

    family, name, secures = "stall", "on", ()

    def build(self, node):
        if not hasattr(stages.solve, "is_visited"):
            for step, name in {
                "solve": "solve",
                "prices": "find_prices",
                "earnings": "earnings",
                "relaxation": "relaxation_bound",
                "model file": "model_file",
                "audit": "audit_parts",
            }.items():
                setattr(stages, name, visiting(step, getattr(stages, name)))
            stages.solve.is_visited = True


@hookimpl
def stabench_criteria():
    return [
        Criterion(name, "", "", visiting(f"criterion {name}", lambda _: Assessment.at_most(0, 1)))
        for name in ("first", "second")
    ]


@hookimpl
def stabench_report_sections():
    return [
        Section(name, visiting(f"section {name}", lambda *_, name=name: [Text(f"Of {name}.")]))
        for name in ("one", "two")
    ]
