"""Whole days of the systems on which any unit may trip."""

import pytest

from helpers.benchmark_days import DAYS

pytestmark = pytest.mark.stabench_large


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("system", ["diesel-island", "ieee39"])
def test_a_day_of_trips(stabench, benchmark, note, system, day):
    benchmark.group = "trips"
    row = stabench(system, start=day, with_={"frequency": "exact"}, gap=1e-3)
    assert row["status"] == "optimal"
    note(f"{system} audit", day, row["audit_s"])
    note(f"{system} solve", day, row["solve_s"])
