from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bench_core.base.schedule import Schedule
from bench_core.overrides.applying import apply_overrides
from helpers.schedules import faults, rows_of, tampered
from helpers.solving import plan_case, run

CASE = {"start": "2020-06-19T15:00", "hours": 2, "support": "damping"}


@cache
def solved():
    case, tables = plan_case("ieee33-microgrid", **CASE), run("ieee33-microgrid", **CASE).tables
    return case.system, case.tree, Schedule(tables["nodes"], tables["units"])


def cell(schedule, unit, column, node="0"):
    return schedule.units.query("node == @node and unit == @unit")[column].item()


@pytest.mark.parametrize(
    ("node", "unit", "column", "change", "rule"),
    [
        ("0", "B1", "soc", -0.01, "simultaneous charge and discharge: B1"),
        ("0", "B1", "soc", 0.01, "charge from nowhere: B1"),
        ("0", "B2", "damping_mw_per_hz", -5, "negative inertia or damping: B2"),
        ("1", "grid", "p_mw", 5, "import limit: grid"),
    ],
)
def test_tampering_is_caught(node, unit, column, change, rule):
    system, tree, schedule = solved()
    assert not faults(system, tree, schedule)
    changed = tampered(
        schedule, node, unit, **{column: cell(schedule, unit, column, node) + change}
    )
    assert faults(system, tree, changed)[node] == rule


def test_the_last_charge_and_the_nonessential_share_are_checked():
    system, tree, schedule = solved()
    other_end = apply_overrides(system, {"batteries.B2.soc_final": 0.6})
    assert faults(other_end, tree, schedule) == {"1": "final state of charge: B2"}
    assert faults(system, tree, tampered(schedule, "1", nonessential_shed_mw=0.7)) == {
        "1": "non-essential load"
    }


def test_battery_power_and_energy_follow_the_integrated_frequency():
    system, tree, schedule = solved()
    at, p, damping = (
        schedule.nodes.iloc[0],
        *(cell(schedule, "B1", c) for c in ("p_mw", "damping_mw_per_hz")),
    )

    def slopes(t, state):
        loss = at["loss_mw"] - at["nonessential_shed_mw"] * (t > 0.4)
        deficit = loss - at["pfr_mw"] * min(t / 10, 1) - at["damping_mw_per_hz"] * state[0]
        output = p + damping * max(state[0], 0)
        return deficit / (2 * at["inertia_mws_per_hz"]), (
            output / 0.9 if output > 0 else output * 0.9
        ) / 3600

    fall, used_mwh = solve_ivp(slopes, (0, 1800), [0, 0], rtol=1e-9, atol=1e-12, max_step=0.5).y
    assert damping > 0.1 and used_mwh.max() > 0.01

    def worst(changed_system, changed_schedule):
        return rows_of("headroom", changed_system, tree, changed_schedule).loc["0"]

    weaker = worst(apply_overrides(system, {"batteries.B1.power_mw": 0.2}), schedule)
    assert weaker["detail"] == "battery power in the event: B1"
    assert weaker["value"] == pytest.approx((p + damping * fall.max()) / 0.2 - 1, abs=1e-3)
    empty = worst(system, tampered(schedule, "0", "B1", soc=0.0))
    assert empty["detail"] == "battery energy in the event: B1"
    assert empty["value"] == pytest.approx(used_mwh.max() / 1.5, rel=1e-3)


def test_the_worst_failures_deepen_the_nadir_in_turn():
    system, tree, schedule = solved()
    rows = [
        rows_of("nadir", apply_overrides(system, {"failed_updates": k}), tree, schedule)
        for k in range(4)
    ]
    assert (np.diff([row["value"].iloc[0] for row in rows]) > 0).tolist() == [True, True, False]
    assert rows[2]["detail"].iloc[0] == "failed: B1, B2"
