"""The frequency criteria, `headroom` and `gscr`."""

import math

import numpy as np
import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Farm, Unit
from bench_core.system.limits import Frequency, GridForming, Gscr
from helpers.schedules import audit, faults, make_schedule, make_tree, rows_of, tampered

FIRST_CRITERIA = ("rocof", "nadir", "steady_state", "headroom", "gscr")

pytestmark = pytest.mark.filterwarnings("error")

LIMITS = Frequency(
    loss_mw=50,
    pfr_delivery_s=10,
    load_damping_per_hz=0.005,
    rocof_limit_hz_per_s=0.5,
    nadir_limit_hz=0.8,
    steady_state_limit_hz=0.5,
)
MACHINE = {"bus": 1, "p_max_mw": 400, "rating_mva": 500, "reactance_pu": 0.5, "pfr_max_mw": 200}
FARM = {"bus": 2, "rating_mw": 100, "profile": "wind", "reactance_pu": 0.4, "inertia_max_s": 10}
SYSTEM = System(
    name="two-bus",
    frequency=LIMITS,
    gscr=Gscr(limit=3),
    lost_load_cost_per_mwh=1000,
    buses=[Bus(number=1), Bus(number=2)],
    branches=[Branch(from_bus=1, to_bus=2, reactance_pu=0.3)],
    units=[Unit(name="G", inertia_s=4, **MACHINE), Unit(name="idle", inertia_s=9, **MACHINE)],
    farms=[Farm(name="W", control="switchable", **FARM)],
)
JUMP_MW = 50 * math.sin(math.radians(5)) / 0.4
"""With 50 MW grid-forming."""


def case(availability=1.0, pfr_mw=151.25, on=1, nodes=1, changes=None, **farm):
    """H = 50, D = 2 and R = 151.25 by default."""
    system = SYSTEM.model_copy(update=changes)
    tree = make_tree(nodes, 400, availability={"W": availability})
    farm = {"gfm_share": 0.5, "inertia_mws_per_hz": 10, "p_mw": 0} | farm
    columns = {column: {"W": value} for column, value in farm.items()}
    columns |= {"on": {"G": on}, "pfr_mw": {"G": pfr_mw}}
    return system, tree, make_schedule(system, tree, shed_mw=100, **columns)


def finding(criterion, **options):
    return tuple(rows_of(criterion, *case(**options)).loc["n0", ["value", "limit", "margin"]])


def test_frequency_values_and_margins():
    assert finding("rocof") == (0.5, 0.5, 0)
    assert finding("rocof", inertia_mws_per_hz=0) == (0.625, 0.5, -0.25)
    assert finding("nadir") == pytest.approx((0.791735, 0.8, 0.010332), abs=1e-6)
    assert finding("steady_state") == (0, 0.5, 1)
    assert finding("steady_state", pfr_mw=48) == (1, 0.5, -1)
    assert finding("rocof", on=0, inertia_mws_per_hz=0) == (np.inf, 0.5, -np.inf)


def test_claimed_totals_are_not_believed():
    system, tree, honest = case(pfr_mw=48, inertia_mws_per_hz=0)
    claims = {"inertia_mws_per_hz": 900, "damping_mw_per_hz": 900}
    totals = {"pfr_mw": 900, "loss_mw": 1, "load_mw": 9000, "nonessential_shed_mw": 40}
    schedule = tampered(honest, "n0", **claims, **totals)
    schedule = tampered(schedule, "n0", "G", **claims)
    schedule = tampered(schedule, "n0", "idle", pfr_mw=100)
    schedule = tampered(schedule, "n0", "W", pfr_mw=100, damping_mw_per_hz=900)
    for criterion in ("rocof", "nadir", "steady_state"):
        assert faults(system, tree, schedule, criterion) == {"n0": ""}
        expected = rows_of(criterion, system, tree, honest)
        assert rows_of(criterion, system, tree, schedule).equals(expected)


def test_without_damping_rounding_of_the_response_is_not_a_collapse():
    changes = {"frequency": LIMITS.model_copy(update={"load_damping_per_hz": 0})}
    assert finding("nadir", pfr_mw=50 - 1e-6, changes=changes)[0] == pytest.approx(2.5, rel=1e-12)
    assert finding("steady_state", pfr_mw=50 - 1e-6, changes=changes)[0] == 0
    assert finding("steady_state", pfr_mw=49.99, changes=changes)[0] == np.inf


FULL = {"gfm_share": 1, "inertia_mws_per_hz": 0}
STIFF = {"grid_forming": GridForming(current_limit_pu=2)}
STEEP = {"grid_forming": GridForming(reactive_droop_pu=0.09)}


@pytest.mark.parametrize(
    ("options", "column", "limit", "rule"),
    [
        ({}, "inertia_mws_per_hz", 10, "inertia limit"),
        ({"gfm_share": 0}, "inertia_mws_per_hz", 0, "inertia limit"),
        ({"changes": {"frequency": None}}, "inertia_mws_per_hz", 0, "inertia limit"),
        (
            {"availability": 0.15},
            "inertia_mws_per_hz",
            7.5 - JUMP_MW / 2,
            "reserves within grid-forming power",
        ),
        ({"availability": 0.8}, "p_mw", 80 - 10 - JUMP_MW, "output plus reserves"),
        (FULL | {"p_mw": 60 - 2 * JUMP_MW}, "q_mvar", 80, "capacity circle"),
        (FULL | {"p_mw": 60 - 2 * JUMP_MW}, "q_mvar", -80, "capacity circle"),
        ({"gfm_share": 0, "inertia_mws_per_hz": 0, "p_mw": 60}, "q_mvar", 80, "capacity circle"),
        (FULL, "q_mvar", 90, "fault current"),
        (FULL | {"availability": 0.15}, "q_mvar", 45, "fault current"),
        ({}, "q_mvar", 50 + 45, "fault current"),
        (FULL | {"changes": STIFF}, "q_mvar", 100 * (2.4**0.5 - 0.6), "fault reactive power"),
        (FULL | {"changes": STEEP}, "q_mvar", -69, "fault reactive power"),
    ],
)
def test_each_headroom_rule_binds_exactly(options, column, limit, rule):
    values = [limit, limit + math.copysign(0.1, limit)]
    found = faults(*case(nodes=2, **options, **{column: values}), "headroom")
    assert found == {"n1": f"{rule}: W"}


def test_headroom_is_positive_where_every_rule_has_room():
    assert finding("headroom", inertia_mws_per_hz=8) == pytest.approx((-0.1, 0, 0.1))


def test_rounding_at_the_top_of_the_circle_is_not_a_violation():
    found = case(gfm_share=0, inertia_mws_per_hz=0, p_mw=100, q_mvar=0.1)
    assert faults(*found, "headroom") == {}


def test_reactive_room_agrees_with_a_search_over_the_split():
    rng = np.random.default_rng(5)
    for availability, share, used, inertia in rng.uniform((0.15, 0, 0, 0), 1, (40, 4)):
        gfm_mva, gfl_mva = 100 * share * min(1, availability / 0.3), 100 * (1 - share)
        inertia *= 0.05 * gfm_mva
        reserve = inertia + JUMP_MW * gfm_mva / 50
        p_mw = used * (100 * availability - reserve)
        least = max(0, p_mw - gfl_mva * availability)
        on_gfm = np.linspace(least, min(p_mw, 100 * share * availability - reserve), 20_001)
        circle = np.sqrt(gfm_mva**2 - (on_gfm + reserve) ** 2)
        beside = np.sqrt(gfl_mva**2 - (p_mw - on_gfm) ** 2)
        up, down = (np.minimum(circle, 0.9 * gfm_mva) + beside).max(), -(circle + beside).max()
        farm = {"gfm_share": share, "inertia_mws_per_hz": inertia, "p_mw": p_mw}
        q_mvar = [up, down, up + 0.2, down - 0.2, np.nan]
        found = case(availability, nodes=5, q_mvar=q_mvar, **farm)
        assert list(faults(*found, "headroom")) == ["n2", "n3"]


OUTPUT_BASIS = {"gscr": Gscr(limit=3, basis="output")}


@pytest.mark.parametrize(
    ("options", "ratio"),
    [
        ({"gfm_share": 0}, 2.5),
        ({"gfm_share": 0, "availability": 0.15}, 5),
        ({"gfm_share": 0.5}, (2.5 + 1.25) / 0.5),
        ({"gfm_share": 0.5, "on": 0}, 1.25 / 0.5),
        ({"gfm_share": 0, "on": 0}, 0),
        ({"gfm_share": 1}, np.inf),
        ({"gfm_share": 0, "p_mw": 25, "changes": OUTPUT_BASIS}, 10),
        ({"gfm_share": 0.5, "p_mw": 75, "changes": OUTPUT_BASIS}, 7.5),
        ({"gfm_share": 1, "p_mw": 75, "changes": OUTPUT_BASIS}, np.inf),
    ],
)
def test_gscr_of_a_farm_behind_one_line(options, ratio):
    assert finding("gscr", **options) == pytest.approx((ratio, 3, ratio / 3 - 1))


@pytest.mark.parametrize(
    ("changes", "criteria", "reason"),
    [
        ({"frequency": None}, ["rocof", "nadir", "steady_state"], "no [frequency] table"),
        ({"units": (Unit(name="G", **MACHINE),)}, ["rocof", "nadir", "steady_state"], "inertia_s"),
        ({"farms": (Farm(name="W", **FARM),)}, ["headroom"], "no farm"),
        ({"farms": ()}, ["headroom", "gscr"], "no farm"),
        ({"gscr": None}, ["gscr"], "no [gscr] table"),
        ({"buses": (), "branches": ()}, ["gscr"], "no network"),
    ],
)
def test_a_criterion_without_data_is_not_passed(changes, criteria, reason):
    result = audit(*case(changes=changes))
    assert [c for c in result.not_assessed if c in FIRST_CRITERIA] == criteria
    assert all(reason in result.not_assessed[name] for name in criteria)
    assert not result.table["criterion"].isin(criteria).any()
    assert [key for key, value in result.summary.items() if np.isnan(value)][
        : 2 * len(criteria)
    ] == [f"{name}_{column}" for name in criteria for column in ("violation_rate", "worst_margin")]
