"""The first release's default tier, with its examples, on today's code and on its own."""

import json
from contextlib import ExitStack

import pytest

from bench_core.benchmarking.verdict import fault
from helpers.installations import ROOT, assert_same_optimum, in_turns, work_s

pytestmark = pytest.mark.stabench_large

RELEASED = {
    "frequency": "none no-nadir soc piecewise hull exact",
    "gfm": "none fixed dynamic",
    "support": "none inertia damping both fixed",
    "shedding": "none instant estimated delayed",
    "robust": "none enumerate largest",
    "updates": "free periodic flexible",
    "ssc": "none regression soc exact",
    "fault": "none soc exact",
    "equilibrium": "none soc exact",
    "voltage": "none regression isolated exact",
    "reactive": "none optimal partial power-factor",
    "network": "copper dc socp",
}
NAMES = [f"{family}-{name}" for family, names in RELEASED.items() for name in names.split()]
ROUNDS = 3
QUICK_S = 2


@pytest.fixture(scope="module")
def ask(sides):
    server = ROOT / "tests" / "helpers" / "case_server.py"
    with ExitStack() as stack:
        servers = {name: stack.enter_context(side.python(server)) for name, side in sides.items()}

        def ask(side, request):
            print(json.dumps(request), file=servers[side].stdin, flush=True)
            answer = servers[side].stdout.readline()
            assert answer, f"the process of side {side!r} has ended"
            return json.loads(answer)

        yield ask


@pytest.fixture(scope="module")
def examples(ask):
    found = ask("released", None)
    assert sorted(found) == sorted(NAMES)
    return found


@pytest.mark.parametrize("name", NAMES)
def test_default_tier(benchmark, note, sides, ask, examples, name):
    benchmark.group = "default tier, both sides"
    case = {"gap": 1e-3, "time_limit": 60} | examples[name]
    rows = {side: [] for side in sides}
    for side in sides:
        # This makes the fits, and loads what the worker imports on first use.
        ask(side, case | {"hours": 1})

    def run():
        for side in in_turns(sides, ROUNDS):
            if not (all(rows.values()) and is_slow(rows)):
                rows[side].append(ask(side, case))

    benchmark.pedantic(run)
    for side, own in rows.items():
        for row in own:
            assert not fault(row, None), side
            assert_same_optimum(row, rows["released"][0])
        least_s = benchmark.extra_info[side] = min(map(work_s, own))
        note(f"default tier {side}", name, least_s)


def is_slow(rows):
    return max(work_s(own[0]) for own in rows.values()) > QUICK_S
