"""An optimum follows the units of the data, and no limit that cannot bind moves it."""

import math

import numpy as np
import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Battery, Branch, Bus, Farm, Import, Unit
from bench_core.system.limits import Frequency
from helpers.brute_force import least_cost, random_problem
from helpers.rescaling import rescaled
from helpers.seeds import seeds
from helpers.solving import plan_case, solve, tree_of


def random_units(random):
    """Factors on power and on money. Half of the time the prices stay as they are."""
    power = 10.0 ** random.choice([-3, 3, random.uniform(-3, 3)])
    return power, power if random.random() < 0.5 else 10 ** random.uniform(-3, 3)


def violated(found):
    return {key for key, rate in found.row.items() if key.endswith("_violation_rate") and rate > 0}


@pytest.mark.parametrize("seed", seeds(quick=5, of=12))
def test_rescaled_systems_have_the_brute_force_optimum(seed):
    system, tree = random_problem(100 + seed, ramps=seed % 2)
    expected, (power, money) = least_cost(system, tree), random_units(np.random.default_rng(seed))
    for strategy in ("auto", "direct"):
        frequency = "soc" if system.frequency else "none"
        found = solve(*rescaled(system, tree, power, money), strategy, frequency=frequency)
        assert found.status == ("infeasible" if math.isinf(expected) else "optimal")
        if found.status == "optimal":
            assert found.cost == pytest.approx(expected * money, rel=1e-5)
            assert found.bound <= expected * money * (1 + 1e-6)
            assert not violated(found)


def loosely_limited(seed, slack):
    """The same for any `slack` of 1 or more: none of the limits that it widens can bind."""
    random = np.random.default_rng(seed)

    def loose(enough):
        return enough * (slack if random.random() < 0.6 else 1)

    units = [
        Unit(
            name=f"G{index}",
            bus=index,
            p_min_mw=random.uniform(5, 25),
            p_max_mw=loose(400),
            rating_mva=random.uniform(80, 150),
            q_min_mvar=-loose(400),
            q_max_mvar=loose(400),
            inertia_s=random.uniform(3, 8),
            pfr_max_mw=loose(100),
            no_load_cost_per_h=random.uniform(100, 500),
            marginal_cost_per_mwh=random.uniform(10, 50),
            quadratic_cost_per_mw2h=random.uniform(0.05, 0.3) * (index != 2),
            startup_cost=random.uniform(0, 300),
            ramp_up_mw_per_h=loose(400),
            ramp_down_mw_per_h=loose(400),
            startup_limit_mw=loose(400),
            shutdown_limit_mw=loose(400),
        )
        for index in range(3)
    ]
    battery = Battery(name="B", bus=1, power_mw=loose(100), energy_mwh=15, efficiency=0.9)
    if random.random() < 0.5:
        battery = Battery(name="B", bus=1, power_mw=8, energy_mwh=loose(100), efficiency=0.9)
    system = System(
        name="loose",
        lost_load_cost_per_mwh=5000 * min(loose(1), 1e5),
        buses=[Bus(number=n, load_mw=random.uniform(1, 3), load_mvar=0.3) for n in range(3)],
        branches=[
            Branch(from_bus=a, to_bus=b, resistance_pu=0.01, reactance_pu=0.08, rating_mva=rating)
            for a, b, rating in ((0, 1, loose(500)), (1, 2, loose(500)), (0, 2, 40))
        ],
        units=units,
        farms=[Farm(name="W", bus=2, rating_mw=40, profile="wind")],
        batteries=[battery],
        imports=[
            Import(name="I", bus=0, p_max_mw=loose(400), price_per_mwh=55, q_max_mvar=loose(400))
        ],
        frequency=Frequency(
            loss_mw=random.uniform(8, 14),
            pfr_delivery_s=10,
            load_damping_per_hz=0.01,
            rocof_limit_hz_per_s=0.6,
            nadir_limit_hz=0.8,
            steady_state_limit_hz=0.5,
            event_duration_s=60,
        ),
    )
    wind = [{"W": share} for share in random.random(2)]
    return system, tree_of(random.uniform(60, 180, 2), availability=wind)


@pytest.mark.parametrize("seed", seeds(quick=4, of=12))
def test_slack_limits_and_other_units_leave_the_optimum(seed):
    random = np.random.default_rng(seed)
    families = {"frequency": "exact", "network": ("copper", "dc", "socp")[seed % 3]}
    plain = solve(*loosely_limited(seed, 1), **families)
    assert plain.status == "optimal" and plain.passes("schedule", "nadir")
    for strategy, (power, money) in (("auto", (1, 1)), ("direct", random_units(random))):
        system, tree = loosely_limited(seed, 10 ** random.uniform(2, 9))
        case = rescaled(system, tree, power, money, base=random.random() < 0.5)
        found = solve(*case, strategy, **families)
        assert found.status == "optimal" and found.passes("schedule", "nadir", "headroom")
        assert found.cost == pytest.approx(plain.cost * money, rel=1e-5)
        assert found.bound <= plain.cost * money * (1 + 2e-6)


@pytest.mark.parametrize(
    ("name", "families"),
    [
        ("ieee30-gfm", {"frequency": "piecewise", "ssc": "exact", "gfm": "dynamic:max_step=0.1"}),
        ("ieee30-voltage", {"frequency": "hull", "fault": "exact", "equilibrium": "exact"}),
        ("ieee30-voltage", {"voltage": "exact", "reactive": "optimal", "network": "socp"}),
        ("ieee30-voltage", {"voltage": "exact", "network": "ac"}),
        ("ieee33-microgrid", {"support": "inertia", "robust": "largest"}),
    ],
)
def test_every_kind_of_family_follows_the_units(name, families):
    case = plan_case(name, hours=2, start="2020-06-19T12:00")
    plain = solve(case.system, case.tree, **families)
    for power in (1e-3, 1e3):
        found = solve(*rescaled(case.system, case.tree, power, power, base=False), **families)
        assert found.cost == pytest.approx(plain.cost * power, rel=1e-5)
        assert violated(found) == violated(plain)
