"""A one-file plugin whose formulations and solvers misbehave on request."""

import os
import signal
import time
from pathlib import Path

from bench_core.plugin import Formulation, hookimpl
from bench_core.solve.backends.builtin import Highs


class Trouble(Formulation):
    """Do `what` while building; with a `marker`, only while STABENCH_TEST_FOLDER has that file."""

    family = "trouble"
    name = "make"
    what: str = "nothing"
    marker: str = ""
    hour: int = 0

    def build(self, node):
        marker = Path(os.environ.get("STABENCH_TEST_FOLDER", ""), self.marker)
        if node.time.hour != self.hour or (self.marker and not marker.exists()):
            return
        if self.what == "abort":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.what == "hog":
            node.shared["hoard"] = b"x" * 600 * 2**20
        if self.what in ("hang", "hog"):
            if self.marker:
                marker.write_text(str(os.getpid()))
            time.sleep(600)


class SolveThen(Highs):
    def __init__(self, name, afterwards):
        self.name, self._afterwards = name, afterwards

    def solve(self, program, request):
        answer = super().solve(program, request)
        request.found(answer.x, answer.bound)
        self._afterwards()


@hookimpl
def stabench_solvers():
    return [
        SolveThen("overruns", lambda: time.sleep(600)),
        SolveThen("aborts", lambda: os.kill(os.getpid(), signal.SIGKILL)),
    ]
