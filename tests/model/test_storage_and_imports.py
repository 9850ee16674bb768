"""Batteries and imports in cases small enough to solve in the head."""

from dataclasses import replace

import pytest

from bench_core.scenarios.tree import Tree
from bench_core.system.description import System
from bench_core.system.equipment import Battery, Import, Unit
from helpers.pricing import PRICES
from helpers.solving import solve, solve_asking, tree_of

CHEAP = Unit(name="cheap", p_max_mw=100, marginal_cost_per_mwh=10)
PEAKER = Unit(name="peaker", p_max_mw=100, marginal_cost_per_mwh=100)


def test_a_battery_loses_energy_on_the_way_in_and_on_the_way_out():
    battery = Battery(name="B", power_mw=10, energy_mwh=100, efficiency=0.8, soc_initial=0.5)
    found = solve(System(name="s", units=[CHEAP, PEAKER], batteries=[battery]), tree_of([50, 150]))
    assert found.by_unit("p_mw")["B"].tolist() == pytest.approx([-10, 6.4])
    assert found.cost == pytest.approx(10 * 160 + 100 * 43.6)


def test_each_branch_pays_and_earns_by_its_probability():
    nodes = tree_of([50, 110, 130], [None, 0, 0]).nodes
    tree = Tree(
        tuple(replace(n, probability=p) for n, p in zip(nodes, (1, 0.25, 0.75), strict=True))
    )
    link = Import(name="link", p_max_mw=50, price_per_mwh=40)
    found = solve_asking(System(name="s", units=[CHEAP], imports=[link]), tree, PRICES)
    imported_mwh = 0.25 * 10 + 0.75 * 30
    assert found.cost == pytest.approx(10 * 150 + 40 * imported_mwh)
    earned = found.tables["earnings"].query("method == 'fixed'").set_index("unit")["revenue"]
    assert earned.to_dict() == pytest.approx(
        {"cheap": 10 * 50 + 40 * 100, "link": 40 * imported_mwh}
    )
