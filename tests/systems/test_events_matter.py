"""The two systems with unit trips tell a safe formulation from a simpler one."""

import pytest

from bench_core import api

EVENING = {"start": "2020-06-19T18:00", "hours": 1, "gap": 0.001, "report": False}


@pytest.mark.parametrize(
    ("system", "safe", "unsafe"),
    [
        ("diesel-island", "exact", "no-nadir"),
        pytest.param("ieee39", "sensitivity", "exact", marks=pytest.mark.slow),
    ],
)
def test_the_nadir_binds_and_floors_cost_more(system, safe, unsafe):
    vary = {"frequency": [safe, unsafe, "min-inertia"]}
    rows = api.run(system, vary=vary, **EVENING).set_index("frequency")
    assert rows["nadir_violation_rate"].to_dict() == {safe: 0, unsafe: 1, "min-inertia": 0}
    assert rows.loc[safe, "nadir_worst_margin"] < 0.02
    assert rows.loc[safe, "cost"] < rows.loc["min-inertia", "cost"]
    assert rows["shed_mwh"].max() < 1e-6


def test_a_schedule_for_a_fixed_loss_fails_when_a_unit_trips(tmp_path):
    fixed = {"units.*.credible_loss": False, "loss_mw": 4}
    (row,) = api.run("diesel-island", tmp_path, set_=fixed, **EVENING).itertuples()
    assert row.nadir_violation_rate == 0
    trips = {"units.*.credible_loss": True, "loss_mw": "none"}
    audit = api.audit("diesel-island", tmp_path / "cases" / row.case, set_=trips)
    (nadir,) = audit[audit["criterion"] == "nadir"].itertuples()
    assert nadir.margin < -0.1
    assert nadir.detail.startswith("trip of")
