from dataclasses import replace

import numpy as np
import pytest

from bench_core import api
from bench_core.base.schedule import Schedule
from bench_core.formats.folder import read_system_folder
from bench_core.overrides.applying import apply_overrides
from bench_core.system.description import System
from bench_core.system.digest import system_digest
from bench_core.system.equipment import Branch, Bus, Unit
from helpers.rescaling import rescaled
from helpers.schedules import faults
from helpers.solving import bundled, run, solve, tree_of

FIELD = "lost_reactive_load_cost_per_mvar2h"


def feeder(p_max_mw=7.0, marginal=10.0, price=50.0, mvar=(2.0, 6.0)):
    """Loads of 4 and 6 MW, and a bus that draws only reactive power, on lines with no loss."""
    return System(
        name="feeder",
        lost_load_cost_per_mwh=100,
        lost_reactive_load_cost_per_mvar2h=price,
        buses=(
            Bus(number=1, load_mvar=1),
            Bus(number=2, load_mw=4, load_mvar=mvar[0]),
            Bus(number=3, load_mw=6, load_mvar=mvar[1]),
        ),
        branches=tuple(Branch(from_bus=1, to_bus=end, reactance_pu=0.1) for end in (2, 3)),
        units=(Unit(name="G", bus=1, p_max_mw=p_max_mw, marginal_cost_per_mwh=marginal),),
    )


@pytest.mark.parametrize("strategy", ["patterns", "direct"])
@pytest.mark.parametrize(
    ("network", "mvar_squared"),
    # 3 MW go. Pro rata that is 0.6 and 1.8 Mvar. The least (a / 2)^2 + b^2 is at a = 2.4, b = 0.6.
    [("copper", 0.6**2 + 1.8**2), ("dc", 1.2**2 + 0.6**2), ("socp", 1.2**2 + 0.6**2)],
)
def test_each_bus_pays_for_the_square_of_its_mvar(network, mvar_squared, strategy):
    found = solve(feeder(), tree_of([10, 5], step_h=0.5), strategy, network=network)
    assert found.cost == pytest.approx((70 + 300 + 50 * mvar_squared + 50) / 2, rel=1e-5)
    assert found.passes("schedule") and found.schedule_cost_error < 1e-5


@pytest.mark.parametrize("network", ["copper", "dc"])
@pytest.mark.parametrize("mvar", [(2, 6), (-3, 1), (0, 2)])
def test_shedding_is_weighed_against_a_dear_unit_as_by_brute_force(network, mvar):
    a, b = np.meshgrid(*[np.linspace(0, 1, 1001)] * 2)
    shed_mw = 4 * a + 6 * b
    costs = 160 * (10 - shed_mw) + 100 * shed_mw + 200 * ((mvar[0] * a) ** 2 + (mvar[1] * b) ** 2)
    least = (costs.diagonal() if network == "copper" else costs).min()
    found = solve(feeder(20, 160, 200, mvar), tree_of([10]), network=network)
    assert found.cost == pytest.approx(least, rel=1e-5) and 0 < found.shed_mwh < 10


@pytest.mark.parametrize("power", [1e-3, 1e3])
def test_the_units_of_power_do_not_matter(power):
    system, tree = rescaled(feeder(price=50 / power**2), tree_of([10]), power)
    assert solve(system, tree, network="dc").cost == pytest.approx(460, rel=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {FIELD: None},
        {FIELD: 0.0},
        {"buses": (), "branches": ()},
        {"buses": (Bus(number=1, load_mvar=1),), "branches": ()},
    ],
)
def test_nothing_is_added_without_a_price_or_reactive_load_to_shed(changes):
    found = solve(feeder().model_copy(update=changes), tree_of([10]))
    assert found.cost == pytest.approx(370) and found.cones == 0


@pytest.mark.parametrize("network", ["copper", "dc"])
def test_the_audit_refuses_a_cost_that_leaves_it_out(network):
    system, tree = feeder(), tree_of([10])
    found = solve(system, tree, network=network)
    tables = {name: found.tables.get(name) for name in ("nodes", "units", "buses", "branches")}
    schedule = Schedule(**tables, cost=found.cost)
    assert not faults(system, tree, schedule)
    assert "cost" in faults(system, tree, replace(schedule, cost=370.0))["0"]


@pytest.mark.parametrize("network", ["copper", pytest.param("socp", marks=pytest.mark.slow)])
def test_the_microgrid_pays_only_when_it_sheds(network):
    def costs(**changes):
        options = {"start": "2020-07-15T18:00", "hours": 1, "network": network, "gap": 1e-5}
        both = [run("ieee33-microgrid", set=changes | {FIELD: c}, **options) for c in (0, 1e4)]
        return both[1].cost - both[0].cost, both[1].shed_mwh

    assert costs() == pytest.approx((0, 0), abs=0.02)
    extra, shed_mwh = costs(**{"imports.grid.p_max_mw": 0, "units.G1.p_max_mw": 0.5})
    assert extra > 1 and shed_mwh > 0.1


def test_it_is_exported_and_enters_the_digest_only_where_it_is_set(tmp_path):
    plain = bundled("ieee33-microgrid")
    api.export("ieee33-microgrid", tmp_path / "out", set_={FIELD: 250})
    read = read_system_folder(tmp_path / "out")
    assert getattr(read, FIELD) == 250
    assert system_digest(read) == system_digest(apply_overrides(plain, {FIELD: 250}))
    assert system_digest(read) != system_digest(plain)
    with pytest.raises(api.InputError, match=FIELD):
        apply_overrides(plain, {FIELD: -1})
