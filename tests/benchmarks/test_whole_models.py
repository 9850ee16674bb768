"""The papers' whole models, whose nodes have binaries of their own."""

import pytest

from helpers.benchmark_days import UNTUNED_DAYS

pytestmark = [pytest.mark.stabench_large, pytest.mark.parametrize("day", UNTUNED_DAYS)]

SCENARIOS = [0.1, 0.5, 0.9]
MICROGRIDS = {
    "whole microgrid": ("ieee33-microgrid", {"network": "socp"}, SCENARIOS, (10, 60)),
    "two failures": ("ieee33-microgrid-10", {"robust": "largest:k=2"}, None, (5, 30)),
    "three updates": ("ieee33-microgrid", {"updates": "flexible:max=3"}, None, (5, 30)),
}


@pytest.mark.parametrize("ssc", ["exact", "grid-fit"])
def test_grid_forming(stabench, benchmark, note, ssc, day):
    benchmark.group = f"whole 30-bus model {day}"
    families = {"network": "socp", "ssc": ssc}
    row = stabench("ieee30-gfm", start=day, with_=families, quantiles=SCENARIOS, gap=1e-3)
    assert row["status"] == "optimal", row["message"]
    note(f"whole {ssc}", day, row["build_s"] + row["solve_s"])
    note(f"whole {ssc} with fits", day, row["prepare_s"] + row["build_s"] + row["solve_s"])


@pytest.mark.parametrize("length", ["short", "long"])
@pytest.mark.parametrize("name", MICROGRIDS)
def test_microgrid(stabench, benchmark, note, name, length, day):
    system, families, quantiles, limits_s = MICROGRIDS[name]
    limit_s, benchmark.group = limits_s[length == "long"], f"{name} {day}"
    options = {"with_": {"support": "both"} | families, "gap": 1e-3, "time_limit": limit_s}
    row = stabench(system, start=day, **options, **({"quantiles": quantiles} if quantiles else {}))
    assert "cost" in row, row["message"]
    note(f"{name} {length} open", day, row["cost"] - row["bound"])
    note(f"{name} {length} cost", day, row["cost"])
    if row["status"] == "time-limit":
        note("stopped after", f"{name} {limit_s} s {day}", row["solve_s"])
        note("limit", f"{name} {limit_s} s {day}", limit_s)


def test_multi_speed(stabench, benchmark, note, day):
    benchmark.group, families = f"several speeds {day}", {"frequency": "multi-speed"}
    row = stabench("diesel-island", start=day, with_=families, gap=1e-3, time_limit=30)
    note("multi-speed open", day, row["cost"] - row["bound"])
    note("multi-speed cost", day, row["cost"])
