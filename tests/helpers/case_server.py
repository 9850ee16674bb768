"""Runs cases as the default tier does, in one warm worker, under any installation's Python.

A line of JSON in gives a line out: a row for the options of a `run`, and for `null` the example
of every formulation.
"""

import json
import sys
from types import SimpleNamespace

from bench_core.authoring.examples import example_run, example_text
from bench_core.benchmarking.session import Registry, Session, Worker


def examples():
    registry = Registry()
    return {
        f"{family}-{name}": example_run(registry, family, example_text(kind))
        for family, kinds in registry.formulations.items()
        for name, kind in kinds.items()
    }


def serve():
    untimed = SimpleNamespace(group="", extra_info={}, pedantic=lambda run, args, **_: run(*args))
    with Worker() as worker:
        for request in map(json.loads, sys.stdin):
            answer = Session(worker, 1).time(untimed, request) if request else examples()
            print(json.dumps(answer, default=str), flush=True)


if __name__ == "__main__":
    serve()
