from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bench_core.base.errors import InputError
from bench_core.base.schedule import Schedule
from bench_core.physics.power_flow import AcNetwork
from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Farm, Unit
from bench_core.system.limits import VoltageStability
from helpers.schedules import audit, faults, make_schedule, make_tree, rows_of, tampered
from helpers.solving import plan_case, run


def two_buses(reactance_pu, unit_reactance_pu=0.25):
    return System(
        name="two",
        voltage_stability=VoltageStability(),
        buses=[Bus(number=1, load_mw=1), Bus(number=2)],
        branches=[Branch(from_bus=1, to_bus=2, reactance_pu=reactance_pu)],
        units=[Unit(name="G", bus=1, p_max_mw=100, reactance_pu=unit_reactance_pu)],
        farms=[Farm(name="W", bus=2, rating_mw=1000, profile="wind")],
    )


@pytest.mark.parametrize("q_mvar", [-20, 0, 40])
def test_voltage_stability_is_the_nose_of_the_pv_curve(q_mvar):
    # The machine is a source behind 0.25, so the power flow has both reactances in one line.
    network, low_mw, high_mw = AcNetwork.of(two_buses(0.25 + 0.15)), 0.0, 1000.0
    for _ in range(30):
        p_mw = (low_mw + high_mw) / 2
        solved = network.solve(
            np.array([0, p_mw + 1j * q_mvar]), np.ones(2), np.array([True, False]), 0
        )
        low_mw, high_mw = (low_mw, p_mw) if solved is None else (p_mw, high_mw)

    system, tree = two_buses(0.15), make_tree(3, availability={"W": 1.0})
    outputs = {"G": 1.0, "W": [0.99 * low_mw, low_mw, 1.01 * low_mw]}
    schedule = make_schedule(system, tree, p_mw=outputs, q_mvar={"W": q_mvar})
    margins = rows_of("voltage_stability", system, tree, schedule)["margin"].tolist()
    assert margins[0] > 1e-3 and margins[1] == pytest.approx(0, abs=1e-5) and margins[2] < -1e-3


def test_power_with_no_source_online_is_unstable():
    system, tree = two_buses(0.15), make_tree(2, availability={"W": 1.0})
    schedule = make_schedule(system, tree, p_mw={"W": [0, 5]})
    assert faults(system, tree, schedule, "voltage_stability") == {"n1": "W"}


@cache
def solved(network):
    arguments = {"hours": 1, "start": "2020-06-19T12:00", "network": network}
    case, tables = (
        plan_case("ieee30-voltage", **arguments),
        run("ieee30-voltage", **arguments).tables,
    )
    return (
        case.system,
        case.tree,
        Schedule(**{k: v for k, v in tables.items() if k not in ("audit", "events")}),
    )


def shifted(schedule, table, row, **changes):
    changed = getattr(schedule, table).copy()
    for column, change in changes.items():
        changed.loc[row, column] += change
    return replace(schedule, **{table: changed})


@pytest.mark.parametrize(
    ("network", "table", "changes", "rule"),
    [
        ("dc", "units", {"p_mw": -1}, "balance"),
        ("dc", "buses", {"angle_deg": 0.5}, "DC flow"),
        ("socp", "units", {"p_mw": -1}, "balance"),
        ("socp", "units", {"q_mvar": 1}, "reactive balance"),
        ("socp", "buses", {"voltage_pu": 0.3}, "voltage"),
        ("socp", "branches", {"p_to_mw": 1}, "balance"),
    ],
)
def test_a_tampered_network_schedule_is_caught(network, table, changes, rule):
    system, tree, schedule = solved(network)
    assert not faults(system, tree, schedule)
    assert faults(system, tree, shifted(schedule, table, 0, **changes))["0"].startswith(rule)


def test_a_rating_is_checked_in_the_schedule_and_in_the_true_flow():
    system, tree, schedule = solved("socp")
    branches = (
        *system.branches[:4],
        system.branches[4].model_copy(update={"rating_mva": 5.0}),
        *system.branches[5:],
    )
    rated = system.model_copy(update={"branches": branches})
    for criterion in ("schedule", "ac_power_flow"):
        assert faults(rated, tree, schedule, criterion) == {"0": "rating: branch 2-5"}


def test_the_power_flow_fails_where_the_schedule_cannot_be_carried():
    system, tree, schedule = solved("socp")
    assert faults(system, tree, tampered(schedule, "0", "W2", p_mw=5000), "ac_power_flow") == {
        "0": "no convergence"
    }
    assert faults(system, tree, tampered(schedule, "0", "W2", p_mw=30), "ac_power_flow") == {
        "0": "slack mismatch"
    }


def test_without_a_reactive_dispatch_the_power_flow_is_not_assessed():
    assert "reactive dispatch" in audit(*solved("dc")).not_assessed["ac_power_flow"]


def test_one_network_table_alone_is_refused():
    system, tree, schedule = solved("dc")
    with pytest.raises(InputError, match="go together"):
        audit(system, tree, replace(schedule, buses=None))
