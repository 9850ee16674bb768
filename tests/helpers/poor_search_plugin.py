"""A one-file plugin whose cases end short of their gap on request, with no clock involved.

It changes the worker that loads it, so it needs `real_workers`.
"""

import multiprocessing
import os
import signal
import time
from dataclasses import replace

from bench_core.plugin import Formulation
from bench_core.runner.pipeline import held_statuses, stages
from bench_core.study.task import Held


class Floor(Formulation):
    """The dear unit gives at least `mw`, and each unit that is on pays `fee`."""

    family = "floor"
    name = "at"
    mw: float = 0
    fee: float = 0
    barred: str = ""
    ends: str = ""
    bound: float = 900

    def build(self, node):
        node.add(node.p["dear"] >= self.mw)
        node.add_cost("fee", self.fee * sum(node.on.values()))
        if self.barred:
            node.on[self.barred].setub(0)


def poor_solution(self, model, step, usual=stages.Pipeline._solution):
    """A case with the option `ends` stops at once, with all units on or with no schedule."""
    (floor,) = (one for one in self._formulations if one.family == "floor")
    if self._held or not floor.ends:
        return usual(self, model, step)
    on = Held({(node._data.name, unit): 1 for node in model.nodes for unit in node.on})
    found = held_statuses.solve_held(model, on, "direct", self._search(60))
    x = None if floor.ends in ("undecided", "empty") else found.x
    status = floor.ends.replace("empty", "time-limit")
    return replace(found, status=status, message="it stopped", x=x, bound=floor.bound)


def crash(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def hang_afterwards(*arguments):
    held_statuses.solve_held(*arguments)
    time.sleep(600)


if multiprocessing.parent_process():
    stages.Pipeline._solution = poor_solution
    if name := os.environ.get("STABENCH_TEST_CRASH"):
        setattr(stages, name, crash)
    if os.environ.get("STABENCH_TEST_HANG"):
        stages.solve_held = hang_afterwards
