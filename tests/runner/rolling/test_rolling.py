from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from bench_core import api
from bench_core.scenarios.rolling import look_ahead_tree
from helpers.command_line import refusal
from helpers.solving import bundled, run

STIFF = {
    "units.*.ramp_up_mw_per_h": 30,
    "units.*.ramp_down_mw_per_h": 30,
    "units.G3.min_up_h": 7,
    "units.G2.min_down_h": 6,
    "units.G2.shutdown_limit_mw": 75,
    "units.G3.startup_tiers": "2:0 4:900",
}


def rolled(folder, system="ieee30-gfm", **arguments):
    (row,) = api.run(system, folder, rolling=True, report=False, **arguments).to_dict("records")
    assert row["status"] == "optimal", row["message"]
    units = api.load_results([folder]).case_table(row["case"], "units").astype({"node": int})
    return row, lambda column: units.pivot(index="node", columns="unit", values=column)


def runs_of(status):
    """Each stretch but the first and the last, as (status, length)."""
    edges = np.flatnonzero(np.diff(status)) + 1
    return [(status[a], b - a) for a, b in pairwise(edges)]


@pytest.mark.parametrize("apply_steps", [1, 2])
def test_times_and_ramps_hold_across_every_boundary(tmp_path, apply_steps):
    arguments = {"start": "2020-06-19", "hours": 36, "look_ahead": 3, "apply_steps": apply_steps}
    row, table = rolled(tmp_path, set_=STIFF, with_={"frequency": "piecewise"}, **arguments)
    assert row["schedule_violation_rate"] == row["nadir_violation_rate"] == 0
    assert row["solves"] == 36 / apply_steps
    on, longer_than_the_look_ahead = table("on"), 0
    for unit in bundled("ieee30-gfm").units:
        up, down = (
            STIFF.get(f"units.{unit.name}.{f}", getattr(unit, f))
            for f in ("min_up_h", "min_down_h")
        )
        for status, length in runs_of(on[unit.name].to_numpy()):
            assert length >= (up if status else down)
            longer_than_the_look_ahead += (up if status else down) > 3
        above = table("p_mw")[unit.name] - unit.p_min_mw * on[unit.name]
        assert above.diff().abs().max() <= 30 + 1e-5
    assert longer_than_the_look_ahead


def test_charge_and_the_count_of_updates_carry_over(tmp_path):
    families = {"support": "damping", "updates": "flexible:max=1"}
    arguments = {"start": "2020-06-19T04:00", "hours": 6, "look_ahead": 3, "gap": 1e-3}
    row, table = rolled(tmp_path, "ieee33-microgrid", with_=families, **arguments)
    assert row["schedule_violation_rate"] == row["headroom_violation_rate"] == 0
    p, soc = table("p_mw")["B1"], table("soc")["B1"]
    assert p.abs().max() > 0.01
    drawn = np.where(p > 0, p / 0.9, p * 0.9) / 1.5
    np.testing.assert_allclose(soc, 0.5 - drawn.cumsum(), atol=1e-7)
    assert (table("damping_mw_per_hz").diff().abs().max(axis=1) > 1e-6).sum() == 1


@pytest.mark.parametrize(
    ("system", "settings", "strategy"),
    [("ieee30-gfm", {}, "auto"), ("ieee30-gfm", STIFF, "direct")],
)
def test_with_perfect_foresight_and_a_shrinking_horizon_it_equals_one_solve(
    tmp_path, system, settings, strategy
):
    arguments = {"start": "2020-02-10T04:00", "hours": 5, "perfect_foresight": True, "gap": 1e-6}
    row, _ = rolled(tmp_path, system, shrinking=True, set_=settings, strategy=strategy, **arguments)
    single = run(system, set=settings, **arguments)
    assert row["cost"] == pytest.approx(single.cost, rel=1e-5)
    assert row["bound"] <= single.cost * (1 + 1e-6)
    assert single.cost != pytest.approx(
        run(system, set=settings, **arguments | {"perfect_foresight": False}).cost, rel=1e-3
    )


def test_parts_with_a_warm_up_follow_the_whole_run_and_can_be_audited_again(tmp_path):
    arguments = {"start": "2020-02-10", "look_ahead": 4, "quantiles": [0.1, 0.5, 0.9]}
    row, table = rolled(tmp_path / "parts", hours=7, split=4, warm_up=3, jobs=2, **arguments)
    assert (row["solves"], row["hours"], row["schedule_violation_rate"]) == (7 + 2 * 3, 7, 0)
    arguments["start"] = "2020-02-10T01:00"
    _, second = rolled(tmp_path / "second", hours=6, **arguments)
    np.testing.assert_allclose(table("p_mw").iloc[4:], second("p_mw").iloc[3:], atol=1e-6)

    case = tmp_path / "parts" / "cases" / row["case"]
    assert api.audit("ieee30-gfm", case).query("criterion == 'schedule'")["margin"].min() > -1e-6
    units = pd.read_csv(case / "units.csv")
    units.loc[(units["node"] == 5) & (units["unit"] == "W1"), "p_mw"] += 1
    units.to_csv(case / "units.csv", index=False)
    assert api.audit("ieee30-gfm", case).query("criterion == 'schedule' and margin < -1e-4")[
        "node"
    ].tolist() == ["5"]


def test_a_step_keeps_the_dispatch_that_the_rule_for_ties_gives_the_whole_look_ahead(tmp_path):
    arguments = {"start": "2020-06-19", "hours": 4, "perfect_foresight": True, "gap": 1e-6}
    _, table = rolled(tmp_path, shrinking=True, apply_steps=2, **arguments)
    whole = run("ieee30-gfm", **arguments)
    assert whole.curtailed_mwh > 100
    for column in ("p_mw", "pfr_mw", "gfm_share"):
        expected = whole.by_unit(column)
        np.testing.assert_allclose(table(column)[expected.columns], expected, atol=1e-3)


def test_the_look_ahead_starts_from_what_happened_and_returns_to_the_forecast():
    system, start = bundled("ieee30-gfm"), datetime(2020, 2, 10)
    nodes = look_ahead_tree(system, start, 1.0, known=1, steps=24, quantiles=[0.5]).nodes

    def load(hours, realised):
        return system.profiles.at(
            start + timedelta(hours=hours), timedelta(hours=1), realised=realised
        )["load_mw"]

    error = load(0, True) - load(0, False)
    assert abs(error) > 1
    assert [node.load_mw - load(k, False) for k, node in enumerate(nodes)] == pytest.approx(
        error * 0.9 ** np.arange(24)
    )
    last_day = look_ahead_tree(
        system, datetime(2020, 12, 31, 21), 1.0, known=2, steps=24, quantiles=[0.1, 0.5, 0.9]
    )
    assert [node.parent for node in last_day.nodes] == [None, 0, 1, 1, 1]


def test_a_step_with_no_schedule_ends_the_case_and_says_when():
    arguments = {"set_": {"wind_capacity_mw": 750}, "with_": {"gfm": "none", "ssc": "exact"}}
    (row,) = api.run("ieee30-gfm", rolling=True, look_ahead=2, **arguments).to_dict("records")
    assert row["status"] == "infeasible" and row["message"].startswith("in the solve at 2020-06-19")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--look-ahead 4", "goes with rolling"),
        ("--rolling --look-ahead 2 --apply-steps 3", "more than the look-ahead"),
        ("--rolling --split 2.5", "whole number of steps"),
        ("--rolling --start 2020-12-31 --hours 48", "the profiles cover"),
        ("--rolling --tree t.csv", "does not go with rolling"),
        ("--jobs 0", "at least 1"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, expected, tmp_path):
    assert expected in refusal("run", "ieee30-gfm", *options.split(), "--out", tmp_path / "out")
