"""The time of a rolling step, today and in the first release."""

import pytest

from bench_core.benchmarking.verdict import fault
from helpers.installations import assert_same_optimum, work_s

pytestmark = pytest.mark.stabench_large

DAYS = ["2020-01-22", "2020-05-13", "2020-10-21"]
CASES = {
    "ssc": ("ieee30-gfm", "--with", "ssc=exact"),
    "voltage": ("ieee30-voltage", "--with", "network=socp", "--with", "voltage=exact"),
}
STEPS = {"ssc": 8, "voltage": 4}
CRITERIA = {"ssc": "gscr", "voltage": "voltage_stability"}


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("name", CASES)
def test_rolling_step(benchmark, note, sides, name, day):
    benchmark.group = "rolling, both sides"
    case = ("run", *CASES[name], "--quantiles", "0.1,0.5,0.9", "--start", day)
    order = sorted(sides, reverse=DAYS.index(day) % 2 == 1)

    def rows(*options):
        return {side: sides[side].run(*case, *options, report=False).rows[0] for side in order}

    # Steps that are equally good may part ways, so costs are compared on one solve of a tree.
    assert_same_optimum(*rows("--hours", 3).values())
    for side, row in benchmark.pedantic(rows, ("--rolling", "--hours", STEPS[name])).items():
        assert row["status"] == "optimal" and row["solves"] == STEPS[name], row["message"]
        assert fault(row, None) is None and row[f"{CRITERIA[name]}_violation_rate"] == 0, side
        benchmark.extra_info[side] = {"cost": row["cost"], "step_s": work_s(row) / row["solves"]}
        note(f"{name} {side}", day, benchmark.extra_info[side]["step_s"])
