"""Fixed prices where a formulation has binaries, against solving again at the same commitment."""

from unittest.mock import patch

import numpy as np
import pytest

from bench_core.model import build
from bench_core.plugin import Formulation
from bench_core.system.description import System
from bench_core.system.equipment import Battery, Unit
from bench_core.system.limits import Frequency
from helpers.pricing import holding, prices_of, tripping_system, with_more
from helpers.references import TWO_SPEEDS
from helpers.solving import solve_asking, tree_of

PRICES = {"prices": True}


def check_at_the_commitment(system, tree, **families):
    found = solve_asking(system, tree, PRICES, **families)
    assert found.message == ""
    prices, held = prices_of(found), holding(found)
    assert prices.notna().all(axis=None)
    for service in (name for name in prices if "_of_" not in name):
        richer, amount = with_more(system, tree, service)
        saving = found.cost - solve_asking(richer, tree, {}, held, **families).cost
        expected = pytest.approx(saving, rel=0.02, abs=2e-6 * found.cost)
        assert amount @ prices[service] == expected, service
    return prices


def test_an_optimum_between_two_intervals_has_the_slope_of_the_better():
    """Fast response just covers the loss, and slow response could stand in for it."""
    common = {"p_max_mw": 100, "inertia_s": 8, "pfr_max_mw": 40, "must_run": True}
    units = [
        Unit(name="A", pfr_delivery_s=2, pfr_cost_per_mw_h=4, marginal_cost_per_mwh=30, **common),
        Unit(name="B", pfr_delivery_s=9, pfr_cost_per_mw_h=7, marginal_cost_per_mwh=20, **common),
    ]
    limits = Frequency(
        pfr_delivery_s=6,
        rocof_limit_hz_per_s=2,
        nadir_limit_hz=1,
        steady_state_limit_hz=0.5,
        loss_mw=20,
    )
    system = System(name="tied", units=units, frequency=limits)
    prices = check_at_the_commitment(system, tree_of([50, 60]), frequency="multi-speed")
    assert prices["response_9s"].tolist() == pytest.approx([4, 4], rel=1e-3)


@pytest.mark.parametrize(
    ("seed", "frequency"),
    [
        (2, "multi-speed"),
        (4, "multi-speed"),
        (9, "multi-speed"),
        (1, "piecewise"),
        (4, "piecewise"),
    ],
)
def test_seeded_fleets(seed, frequency):
    system = tripping_system(seed, 4, load_damping_per_hz=0.02 * (seed % 2))
    check_at_the_commitment(system, tree_of([80 + seed]), frequency=frequency)


def test_a_battery_that_links_the_nodes_and_chooses_its_service():
    battery = Battery(name="B", power_mw=8, energy_mwh=16, efficiency=0.9, pfr_max_mw=8)
    system = tripping_system(5, 4).model_copy(update={"batteries": (battery,)})
    check_at_the_commitment(system, tree_of([85, 110]), frequency="piecewise", support="both")


def tariff(switch, **declared):
    class Tariff(Formulation):
        """Reserve costs 2 up to 30 MW and 9 beyond. Just 30 are needed, which is in both tiers."""

        family, name = "reserve", "tariff"
        across_nodes = declared.get("across_nodes", False)

        def build(self, node):
            low, high, is_high = node.var(0, 30), node.var(0, 50), switch(node)
            node.add(high <= 50 * is_high, low >= 30 * is_high)
            node.add(low + high + node.free_unit("reserve") >= 30)
            node.add_cost("reserve", 2 * low + 9 * high, unit="A")
            node.record("units", unit="A", reserve=low + high)

    return Tariff


@pytest.mark.parametrize(
    "kind",
    [
        tariff(lambda node: node.binary()),
        tariff(lambda node: 1 - node.binary()),
        tariff(lambda node: node.link_binary(), across_nodes=True),
        tariff(lambda node: 1 - node.link_binary(), across_nodes=True),
    ],
)
def test_a_plugins_binaries_whichever_way_the_solver_left_them(kind):
    found = solve_asking(TWO_SPEEDS, tree_of([400, 380]), PRICES, kind, frequency="none")
    assert prices_of(found)["reserve"].tolist() == pytest.approx([2, 2])


@pytest.mark.parametrize("speeds", [(2.0, 10.0), tuple(np.linspace(2, 10, 400))])
def test_more_trips_take_no_more_builds(speeds):
    def builds(units):
        system, tree = tripping_system(0, units, speeds), tree_of([35 * units])
        with patch.object(build, "Compiler", wraps=build.Compiler) as compiler:
            assert solve_asking(system, tree, PRICES, frequency="exact").message == ""
        return compiler.call_count

    assert builds(12) <= builds(6) <= 6
