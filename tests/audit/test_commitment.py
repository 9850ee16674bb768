"""The rules of `schedule` that run along branches, and the cost."""

from itertools import groupby, product

import numpy as np
import pytest

from bench_core.audit.rules.cost import operating_cost
from bench_core.audit.tables import operation_of
from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.schedules import faults, make_schedule, make_tree

pytestmark = pytest.mark.filterwarnings("error")

FORK = [None, 0, 0, 1, 2, 3, 4]
"""n0, then the branches n1, n3, n5 and n2, n4, n6."""
ON = {"initial_on": True}


def expected_cost(system, tree, schedule):
    operation = operation_of(system, tree, schedule)
    return operating_cost(operation)


def case(unit, p_mw, parents=None, duration_h=1.0, out=(), spinning=0.0):
    """Unit G, from 20 to 100 MW, beside a free unit that keeps the balance."""
    units = [Unit(name="free", p_max_mw=200), Unit(name="G", p_min_mw=20, p_max_mw=100, **unit)]
    system = System(name="pair", units=units)
    outages = [frozenset("G" if index in out else "") for index in range(len(p_mw))]
    tree = make_tree(parents or len(p_mw), 150, duration_h, outages=outages)
    output = {"G": p_mw, "free": 150 - np.array(p_mw)}
    return system, tree, make_schedule(system, tree, p_mw=output, spinning_mw={"G": spinning})


def broken(*arguments, **options):
    """The broken rule by node position."""
    found = faults(*case(*arguments, **options))
    assert all(detail.endswith(": G") for detail in found.values())
    return {int(node[1:]): detail.removesuffix(": G") for node, detail in found.items()}


@pytest.mark.parametrize(("initial_on", "initial_hours"), [(0, None), (0, 1), (1, None), (1, 1)])
def test_minimum_times_agree_with_counting_runs(initial_on, initial_hours):
    unit = {"min_up_h": 3, "min_down_h": 2, "initial_on": initial_on}
    past = [initial_on] * (initial_hours or 9)
    for pattern in product([0, 1], repeat=5):
        expected, end = {}, -len(past)
        for on, run in groupby([*past, *pattern]):
            end += (length := len(list(run)))
            if end < 5 and length < (3 if on else 2):
                expected[end] = "minimum up time" if on else "minimum down time"
        output = [50 * on for on in pattern]
        assert broken(unit | {"initial_hours": initial_hours}, output) == expected


def test_minimum_times_are_in_hours():
    assert broken({"min_up_h": 2}, [50, 50, 50, 0], duration_h=0.5) == {3: "minimum up time"}
    assert broken({"min_up_h": 2}, [50, 50, 0], duration_h=[1.5, 0.5, 0.1]) == {}
    assert broken({"min_up_h": 1}, [50] * 10 + [0], duration_h=0.1) == {}


def test_minimum_times_follow_each_branch():
    assert broken({"min_up_h": 3}, [50, 50, 50, 50, 0, 0, 0], FORK) == {4: "minimum up time"}
    assert broken({"min_down_h": 2}, [50, 0, 0, 50, 0, 50, 50], FORK) == {3: "minimum down time"}


UP, DOWN = {"ramp_up_mw_per_h": 10}, {"ramp_down_mw_per_h": 10}
START, STOP = {"startup_limit_mw": 40}, {"shutdown_limit_mw": 40}
FROM_50 = ON | {"initial_p_mw": 50}


@pytest.mark.parametrize(
    ("unit", "at_limit", "options", "moved", "node", "rule"),
    [
        (UP | ON, [90, 100, 50, 60], {}, 3, 3, "ramp up"),
        (UP, [0, 30], {}, 1, 1, "ramp up"),
        (UP | FROM_50, [60], {}, 0, 0, "ramp up"),
        (UP | {"initial_p_mw": 0}, [30], {}, 0, 0, "ramp up"),
        (UP | ON, [50, 56], {"spinning": [20, 4]}, 1, 1, "ramp up"),
        (UP | ON, [50, 55], {"duration_h": [0.5, 2]}, 1, 1, "ramp up"),
        (UP | FROM_50, [55, 55], {"duration_h": [0.5, 2]}, 0, 0, "ramp up"),
        (UP | ON, [50, 60, 30, 70, 40], {"parents": FORK[:5]}, 4, 4, "ramp up"),
        (DOWN | ON, [60, 50], {}, 0, 1, "ramp down"),
        (DOWN | ON, [30, 0], {}, 0, 1, "ramp down"),
        (DOWN | ON, [60, 40], {"duration_h": [2, 0.5]}, 0, 1, "ramp down"),
        (DOWN | ON, [60, 90, 50], {"parents": FORK[:3]}, 0, 2, "ramp down"),
        (START, [40, 90], {}, 0, 0, "start-up limit"),
        (START | ON, [90, 0, 35], {"spinning": [0, 0, 5]}, 2, 2, "start-up limit"),
        (START, [0, 40, 0, 90, 40], {"parents": FORK[:5]}, 4, 4, "start-up limit"),
        (STOP, [90, 35, 0], {"spinning": [0, 5, 0]}, 1, 2, "shut-down limit"),
        (STOP, [40, 90, 0], {"parents": FORK[:3]}, 0, 2, "shut-down limit"),
    ],
)
def test_ramps_and_switching_limits_bind_exactly(unit, at_limit, options, moved, node, rule):
    assert broken(unit, at_limit, **options) == {}
    beyond = [p_mw + 0.1 * (index == moved) for index, p_mw in enumerate(at_limit)]
    assert broken(unit, beyond, **options) == {node: rule}


def test_the_initial_output_ties_the_first_step_only_where_it_is_given():
    assert broken(DOWN | FROM_50, [39.9]) == {0: "ramp down"}
    assert broken(STOP | FROM_50, [0]) == {0: "shut-down limit"}
    assert broken(STOP | ON | {"initial_p_mw": 40}, [0]) == {}
    assert broken(STOP | DOWN | ON, [0]) == {}
    assert broken(UP | ON, [100]) == {}


def test_a_unit_that_is_out_must_be_off():
    assert broken({}, [50, 50, 50], FORK[:3], out=[2]) == {2: "on during an outage"}


@pytest.mark.parametrize(
    ("unit", "rule"),
    [({"min_up_h": 3}, "minimum up time"), (DOWN, "ramp down"), (STOP, "shut-down limit")],
)
def test_a_trip_excuses_the_stop_on_its_own_branch(unit, rule):
    assert broken(unit, [90, 0, 0], FORK[:3], out=[1]) == {2: rule}


def test_minimum_down_time_runs_from_the_trip():
    assert broken({"min_down_h": 3}, [50, 0, 0, 50], out=[1, 2]) == {3: "minimum down time"}
    assert broken({"min_down_h": 3}, [50, 0, 0, 0, 50], out=[1, 2]) == {}


@pytest.mark.parametrize(
    ("unit", "output", "out", "nodes"),
    [
        (ON, [50, 0, 0, 50], [], [1, 2]),
        (ON, [50, 0, 0, 50], [1], []),
        (ON, [50, 0, 0, 0], [1], [3]),
        (ON, [50, 0, 0, 0, 50], [1, 2, 3], []),
        (ON, [0, 0, 50, 0, 0], [0], [3, 4]),
        (ON | {"initial_hours": 1}, [0, 0], [], [0, 1]),
        ({"initial_hours": 1}, [0, 0, 50], [], [1]),
        ({}, [0, 50], [], [0]),
    ],
)
def test_must_run_is_waived_only_while_the_unit_cannot_run(unit, output, out, nodes):
    found = broken(unit | {"must_run": True, "min_down_h": 2}, output, out=out)
    assert found == dict.fromkeys(nodes, "must-run")


def test_a_slow_unit_has_one_status_at_each_time():
    rule, output = "slow unit differs between branches", [50, 50, 90, 0, 50, 0, 0]
    assert broken({}, output, FORK) == {}
    assert broken({"slow": True}, output, FORK) == {3: rule, 4: rule}
    assert broken({"slow": True}, [50, 0, 50, 0, 50, 50, 0], FORK, out=[1]) == {}
    assert broken({"slow": True}, [50, 0, 50, 0, 50, 0, 50], FORK, out=[3]) == {1: rule, 2: rule}
    assert broken({"slow": True}, [50, 0, 50, 0], [None, 0, 0, 0], out=[1]) == {2: rule, 3: rule}


def test_running_costs_are_weighted_by_probability_and_duration():
    unit = {
        "no_load_cost_per_h": 7,
        "marginal_cost_per_mwh": 2,
        "quadratic_cost_per_mw2h": 0.01,
        "cost_curve": [(20, 100), (60, 300), (100, 700)],
        "startup_cost": 1000,
    }
    at_40, at_80 = 7 + 80 + 16 + 200, 7 + 160 + 64 + 500
    found = expected_cost(*case(unit, [40, 80, 0, 80, 40], FORK[:5], [0.5, 2, 2, 3, 3]))
    assert found == pytest.approx(1000 + at_40 / 2 + (5 * at_80 + 1000 + 3 * at_40) / 2)


def test_shed_load_is_charged():
    system = System(name="dark", lost_load_cost_per_mwh=500, units=[Unit(name="G", p_max_mw=1)])
    tree = make_tree(FORK[:3], [0, 4, 0], 0.5)
    assert expected_cost(system, tree, make_schedule(system, tree, shed_mw=[0, 4, 0])) == 500


@pytest.mark.parametrize(
    ("initial", "output", "duration_h", "cost"),
    [
        (ON, [50, 50], 1, 0),
        (ON, [0, 50], 1, 11),
        (ON, [0, 0, 0, 50], 1, 11),
        (ON, [0, 0, 50], 2, 21),
        (ON, [0] * 40 + [50], 0.1, 21),
        ({"initial_hours": 3}, [50], 1, 11),
        ({"initial_hours": 3}, [0, 50], 1, 21),
        ({"initial_hours": 8}, [50], 1, 41),
        ({}, [50, 0, 50], 1, 41 + 11),
    ],
)
def test_a_start_costs_its_tier(initial, output, duration_h, cost):
    unit = initial | {"startup_cost": 1, "startup_tiers": [(2, 10), (4, 20), (8, 40)]}
    assert expected_cost(*case(unit, output, duration_h=duration_h)) == cost
