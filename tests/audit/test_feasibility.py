"""The rules of `schedule` that hold within one node."""

from dataclasses import replace

import numpy as np
import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Farm, Unit
from helpers.schedules import faults, make_schedule, make_tree, rows_of, tampered

pytestmark = pytest.mark.filterwarnings("error")

FARM = {"rating_mw": 100, "profile": "wind", "reactance_pu": 0.4}
SYSTEM = System(
    name="small",
    lost_load_cost_per_mwh=1000,
    units=[
        Unit(name="G", p_min_mw=20, p_max_mw=100, pfr_max_mw=25, q_min_mvar=-10, q_max_mvar=30),
        Unit(name="idle", p_max_mw=50, pfr_max_mw=10),
        Unit(name="slack", p_min_mw=-500, p_max_mw=500),
    ],
    farms=[
        Farm(name="L", **FARM),
        Farm(name="M", control="gfm", **FARM),
        Farm(name="S", control="switchable", **FARM),
    ],
)
TREE = make_tree(
    [None, 0, 0, 1, 2],
    load_mw=200,
    availability=dict.fromkeys("LMS", 0.5),
    minimum={"L": 0.1},
    spinning_reserve_mw=10,
)
OUTPUT = {"G": 60, "idle": 0, "slack": 50, "L": 30, "M": 30, "S": 30}
CLEAN = make_schedule(SYSTEM, TREE, p_mw=OUTPUT, pfr_mw={"G": 20}, spinning_mw={"G": 10})


def rebalanced(unit, cells):
    """Tamper at n3, and let the slack unit keep the balance."""
    moved_mw = cells.get("p_mw", OUTPUT.get(unit, 0)) - OUTPUT.get(unit, 0)
    slack_mw = OUTPUT["slack"] - moved_mw - cells.get("shed_mw", 0)
    return tampered(tampered(CLEAN, "n3", unit, **cells), "n3", "slack", p_mw=slack_mw)


def test_a_clean_schedule_has_no_residual():
    rows = rows_of("schedule", SYSTEM, TREE, CLEAN)
    assert rows[["value", "limit", "margin", "detail"]].values.tolist() == [[0, 0, 0, ""]] * 5


@pytest.mark.parametrize(
    ("unit", "cells", "detail"),
    [
        ("G", {"on": 0.99}, "on is not 0 or 1: G"),
        ("G", {"on": 2}, "on is not 0 or 1: G"),
        ("G", {"p_mw": 19.9}, "minimum output: G"),
        ("idle", {"p_mw": 0.1}, "maximum output: idle"),
        ("idle", {"p_mw": 50.1, "on": 1}, "maximum output: idle"),
        ("G", {"pfr_mw": 25.1}, "primary response limit: G"),
        ("idle", {"pfr_mw": 0.1}, "primary response limit: idle"),
        ("G", {"p_mw": 70.1}, "output plus reserves: G"),
        ("idle", {"spinning_mw": 0.1}, "output plus reserves: idle"),
        ("G", {"pfr_mw": -0.1}, "negative reserve: G"),
        ("idle", {"spinning_mw": -0.1}, "negative reserve: idle"),
        ("G", {"q_mvar": 30.1}, "reactive limits: G"),
        ("G", {"q_mvar": -10.1}, "reactive limits: G"),
        ("idle", {"q_mvar": 0.1}, "reactive limits: idle"),
        ("G", {"spinning_mw": 9.9}, "spinning requirement"),
        ("S", {"on": 0}, "a farm's on is not 1: S"),
        ("L", {"gfm_share": 0.01}, "grid-forming share: L"),
        ("M", {"gfm_share": 0.99}, "grid-forming share: M"),
        ("S", {"gfm_share": 1.01}, "grid-forming share: S"),
        ("S", {"gfm_share": -0.01}, "grid-forming share: S"),
        ("S", {"p_mw": 50.1}, "availability: S"),
        ("L", {"p_mw": 9.9}, "minimum output: L"),
        ("S", {"p_mw": -0.1}, "minimum output: S"),
        ("M", {"pfr_mw": 0.1}, "primary response limit: M"),
        ("M", {"spinning_mw": 0.1}, "spinning_mw from a farm: M"),
        ("M", {"inertia_mws_per_hz": -0.1}, "negative inertia: M"),
        ("L", {"inertia_mws_per_hz": 0.1}, "inertia from a grid-following farm: L"),
        (None, {"shed_mw": -0.1}, "shed load"),
        (None, {"shed_mw": 200.1}, "shed load"),
        (None, {"load_mw": 200.1}, "load differs from the tree"),
        (None, {"probability": 0.501}, "probability differs from the tree"),
        (None, {"parent": "n2"}, "parent differs from the tree"),
    ],
)
def test_each_rule_can_fail(unit, cells, detail):
    assert faults(SYSTEM, TREE, rebalanced(unit, cells)) == {"n3": detail}


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("G", {"p_mw": 20, "pfr_mw": 25, "q_mvar": -10}),
        ("G", {"p_mw": 70, "q_mvar": 30, "on": 1 - 1e-6}),
        ("S", {"p_mw": 50, "gfm_share": 1}),
        ("L", {"p_mw": 10}),
        (None, {"shed_mw": 200}),
    ],
)
def test_a_limit_may_be_reached(unit, cells):
    assert faults(SYSTEM, TREE, rebalanced(unit, cells)) == {}


def test_load_cannot_be_shed_where_it_has_no_price():
    system = SYSTEM.model_copy(update={"lost_load_cost_per_mwh": None})
    assert faults(system, TREE, rebalanced(None, {"shed_mw": 0.1})) == {"n3": "shed load"}


@pytest.mark.parametrize(("load_mw", "error_mw"), [(620, 0.1), (620, -0.1), (4, 0.002), (0, 0.002)])
def test_a_small_imbalance_is_caught_and_rounding_is_not(load_mw, error_mw):
    system = System(name="one", units=[Unit(name="G", p_max_mw=9999)])
    tree = make_tree(2, load_mw)
    schedule = make_schedule(system, tree, p_mw={"G": [load_mw + 1e-6, load_mw + error_mw]})
    assert faults(system, tree, schedule) == {"n1": "balance"}


def test_the_balance_is_against_the_load_of_the_tree():
    schedule = tampered(tampered(CLEAN, "n1", load_mw=190), "n1", "slack", p_mw=39)
    row = rows_of("schedule", SYSTEM, TREE, schedule).loc["n1"]
    assert (row["detail"], row["value"], row["margin"]) == ("balance", 11 / 200, -11 / 200)


@pytest.mark.parametrize("cost", [1.0, np.nan, np.inf])
def test_a_false_cost_is_reported_at_the_root(cost):
    assert faults(SYSTEM, TREE, replace(CLEAN, cost=0.0)) == {}
    assert faults(SYSTEM, TREE, replace(CLEAN, cost=cost)) == {"n0": "cost"}


def test_a_system_may_have_only_farms():
    system = System(name="wind", farms=[Farm(name="L", **FARM)])
    tree = make_tree(2, 30, availability=[{"L": 0.3}, {"L": 0.2}])
    assert faults(system, tree, make_schedule(system, tree, p_mw={"L": 30})) == {
        "n1": "availability: L"
    }
