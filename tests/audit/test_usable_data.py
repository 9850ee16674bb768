"""Rules that come from a system's data bind the model and the audit alike."""

import numpy as np
import pytest

from bench_core import api
from bench_core.overrides.applying import apply_overrides
from helpers.solving import bundled, run, solve, tree_of

UNITS = """name,p_max_mw,marginal_cost_per_mwh,no_load_cost_per_h,spinning_max_mw,spinning_profile
A,200,10,0,{most},north
B,100,50,70,,south
"""
FORECAST = "time,load_mw,spinning_reserve_mw,north,south\n1,100,40,0,{south}\n2,100,40,0,0\n"
CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 20 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 50 -50 1 100 1 200 0 0 200 -50 50 -5 5];
mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1];
"""


def folder(path, most="", south=0):
    path.mkdir()
    (path / "system.toml").write_text("format_version = 1")
    (path / "units.csv").write_text(UNITS.format(most=most))
    (path / "forecast.csv").write_text(FORECAST.format(south=south))
    return path


def solved(system, out, **options):
    row = api.run(system, out=out, hours=1, report=False, **options).iloc[0]
    return row, out / "cases" / row["case"]


def test_reserve_limits_and_regions(tmp_path):
    free, schedule = solved(folder(tmp_path / "free"), tmp_path / "out")
    assert free["cost"] == pytest.approx(1000)
    for name, rule in (("most", "spinning reserve limit"), ("south", "requirement of south")):
        system = folder(tmp_path / name, **{name: 0.5})
        row = run(system, hours=1).row
        assert row["cost"] == pytest.approx(1070) and row["schedule_violation_rate"] == 0
        assert rule in api.audit(system, schedule)["detail"].iloc[0]


def test_a_reactive_dispatch_is_not_passed_without_the_capability_curve(tmp_path):
    (case := tmp_path / "two.m").write_text(CASE)
    options = {"with_": {"network": "socp"}, "set_": {"unmodelled": "none"}}
    row, schedule = solved(case, tmp_path / "out", **options)
    assert row["schedule_violation_rate"] == 0
    (schedule / "case.json").unlink()
    with pytest.raises(api.InputError, match="reactive power cannot be checked"):
        api.audit(case, schedule)


def test_a_negative_load_gives_no_damping():
    system = bundled("ieee33-microgrid")
    system = apply_overrides(
        system, {"batteries.*.soc_final": 0.55, "batteries.*.soc_initial": 0.5}
    )
    tree = tree_of([-0.1], availability=[{farm.name: 1.0 for farm in system.farms}])
    result = solve(system, tree, frequency="exact", shedding="delayed", network="copper")
    assert result.passes("schedule", "nadir", "steady_state")
    assert np.isfinite(result.audited("nadir")).all()
