"""Strategy `auto` against `direct`, and against itself on a larger tree."""

import pytest

from helpers.benchmark_days import DAYS, QUANTILES

pytestmark = [pytest.mark.stabench_large, pytest.mark.parametrize("day", DAYS)]

SIDES = {
    "piecewise auto": {"with_": {"frequency": "piecewise"}},
    "piecewise direct": {"with_": {"frequency": "piecewise"}, "strategy": "direct"},
    "soc auto": {"with_": {"frequency": "soc"}},
    "soc direct on SCIP": {"with_": {"frequency": "soc"}, "strategy": "direct", "solver": "scip"},
    "24 nodes": {"with_": {"ssc": "exact"}},
    "116 nodes": {"with_": {"ssc": "exact"}, "quantiles": QUANTILES},
}
_intervals = {}


@pytest.mark.parametrize("side", SIDES)
def test_strategy(stabench, benchmark, note, side, day):
    benchmark.group = f"strategies {day}"
    # Whichever strategy runs second must find the optimum that the first did.
    problem = (day, repr(SIDES[side]["with_"]), "quantiles" in SIDES[side])
    row = stabench(
        "ieee30-gfm", start=day, gap=1e-3, optimum=_intervals.get(problem), **SIDES[side]
    )
    assert row["status"] == "optimal", row["message"]
    _intervals[problem] = (row["bound"], row["cost"])
    note(side, day, row["build_s"] + row["solve_s"] + row["audit_s"])
