"""Prices against published ones, and against solving again with a little more equipment."""

from datetime import date, timedelta

import numpy as np
import pytest

from bench_core import api
from bench_core.overrides.applying import apply_overrides
from bench_core.physics.grid import Grid
from bench_core.plugin import Formulation
from helpers.pricing import PRICES, STEP, prices_of, with_more
from helpers.references import ISLAND, TWO_SPEEDS
from helpers.rescaling import rescaled
from helpers.small_cases import matpower_case
from helpers.solving import plan_case, run, solve_asking, tree_of


def check_against_differences(system, tree, services, **families):
    """Return the services that have a price, under either method."""
    found, priced = solve_asking(system, tree, PRICES, **families), set()
    assert found.message == ""
    weight_h = np.array([node.weight_h for node in tree.nodes])
    for service in services:
        richer, amount = with_more(system, tree, service)
        before, again = found, solve_asking(richer, tree, {"relaxation": True}, **families)
        if "_after_" in service:
            # That a delayed provider exists at all changes how `exact` counts the damping.
            present, _ = with_more(system, tree, service, STEP / 1000)
            before = solve_asking(present, tree, {"relaxation": True}, **families)
        for method, figure in (("fixed", "cost"), ("relaxed", "relaxation_bound")):
            saving = weight_h * amount @ prices_of(found, method)[service]
            noise = 3e-7 * found.cost
            assert saving == pytest.approx(
                before.row[figure] - again.row[figure], rel=0.01, abs=noise
            ), (service, method)
            priced |= {service} if saving > 10 * noise else set()
    return priced


@pytest.mark.parametrize("frequency", ["exact", "multi-speed"])
def test_the_two_generator_case_against_a_separate_linear_program(frequency):
    found = solve_asking(TWO_SPEEDS, tree_of([400]), PRICES, frequency=frequency)
    prices = prices_of(found).iloc[0][["energy", "inertia", "response_10s", "response_7s"]]
    assert prices.tolist() == pytest.approx([19, 4.00, 1.00, 1.43], rel=0.01)
    assert list(found.tables["prices"]) == ["node", "service", "method", "price", "unit"]


@pytest.mark.parametrize(("power", "money"), [(1e-4, 1e-4), (50, 1e4)])
def test_prices_follow_the_units(power, money):
    system, tree = rescaled(TWO_SPEEDS, tree_of([400, 400], step_h=0.25), power, money)
    prices = prices_of(solve_asking(system, tree, PRICES, frequency="exact")) * power / money
    expected = np.array([[19, 4.00, 1.43]] * 2)
    assert prices[["energy", "inertia", "response_7s"]].to_numpy() == pytest.approx(expected, 0.01)


def seeded_case(seed, **options):
    random = np.random.default_rng(seed)
    day = date(2020, 1, 1) + timedelta(days=int(random.integers(360)))
    case = plan_case("ieee30-gfm", start=f"{day} {random.integers(24):02}:00", **options)
    return case.system, case.tree


@pytest.mark.parametrize(("seed", "frequency"), [(0, "soc"), (1, "exact"), (2, "piecewise")])
def test_frequency_services_on_a_tree(seed, frequency):
    system, tree = seeded_case(seed, hours=2, quantiles=[0.2, 0.7])
    services = ["energy", "inertia", "damping", "response_10s"]
    assert check_against_differences(system, tree, services, frequency=frequency) >= {*services[1:]}


def test_each_speed_where_any_unit_may_trip():
    system, tree = apply_overrides(ISLAND, {"load_damping_per_hz": 0.01}), tree_of([45])
    found = prices_of(solve_asking(system, tree, PRICES, frequency="exact"))
    services = [service for service in found if "_of_" not in service]
    assert "response_3s_after_0.3s" in services
    assert len(check_against_differences(system, tree, services, frequency="exact")) >= 5


def test_a_flat_nadir_does_not_move_a_price():
    """Relaxed and undamped, response just covers the loss, so the deepest fall lasts a while."""
    services = ["damping", "inertia", "response_1s"]
    assert check_against_differences(ISLAND, tree_of([45]), services, frequency="exact")


def test_what_a_unit_gives_is_worth_less_where_its_own_trip_binds():
    tree, lower = tree_of([45]), 0
    found = solve_asking(ISLAND, tree, PRICES, frequency="exact")
    prices = prices_of(found).iloc[0]
    for unit in (unit for unit in ISLAND.units if found.by_unit("on")[unit.name].item()):
        inertia_s = unit.inertia_s + STEP / 5 * 50 / unit.base_mva
        heavier = apply_overrides(ISLAND, {f"units.{unit.name}.inertia_s": inertia_s})
        saving = found.cost - solve_asking(heavier, tree, {}, frequency="exact").cost
        own = prices[f"inertia_of_{unit.name}"]
        assert own == pytest.approx(saving / (STEP / 5), rel=0.01, abs=0.05)
        lower += own < 0.95 * prices["inertia"]
    assert lower


def test_binaries_that_a_free_response_adds_are_chosen_again():
    exact, published = (
        prices_of(solve_asking(ISLAND, tree_of([45]), PRICES, frequency=frequency))
        for frequency in ("exact", "multi-speed")
    )
    # The published form takes no help from damping, of which this system has none.
    assert published.pop("damping").item() == 0 < exact.pop("damping").item()
    assert published.to_numpy() == pytest.approx(exact.to_numpy(), rel=0.01, abs=0.02)


def test_grid_strength_by_bus():
    case = plan_case("ieee30-gfm", start="2020-06-19 09:00", hours=2)
    buses = np.random.default_rng(1).choice([bus.number for bus in case.system.buses], 3)
    services = [f"strength_bus_{bus}" for bus in (*buses, case.system.farms[1].bus)]
    assert check_against_differences(case.system, case.tree, services, ssc="exact")


class Diagonal(Formulation):
    """Each MVA that the grid's first bus lacks costs 3."""

    family, name = "ssc", "diagonal"

    def build(self, node):
        grid = Grid.of(node.system)
        lack = node.var(0, 1e6)
        node.add(lack >= 1e5 - grid.base_mva * float(grid.laplacian[0, 0]))
        node.add_cost("weakness", 3 * lack)


def test_strength_that_acts_through_a_plain_number():
    case = plan_case("ieee30-gfm", hours=1)
    prices = prices_of(solve_asking(case.system, case.tree, PRICES, Diagonal)).iloc[0]
    first, *others = (f"strength_bus_{bus}" for bus in Grid.of(case.system).buses)
    assert prices[first] == pytest.approx(3, rel=1e-3) and not prices[others].any()


@pytest.mark.parametrize("network", ["dc", "socp"])
def test_energy_by_bus_behind_a_full_line(network, tmp_path):
    units, lines = [(1, 0, 200, 10), (2, 0, 200, 30)], [(1, 2, 0), (1, 3, 60), (2, 3, 0)]
    path = matpower_case(tmp_path / "ring.m", [0, 0, 120], units, lines, (0.01, 0.1))
    case, services = plan_case(path, hours=1), [f"energy_bus_{bus}" for bus in (1, 2, 3)]
    assert len(check_against_differences(case.system, case.tree, services, network=network)) == 3
    if network == "dc":
        # A MW more at bus 3 takes two from bus 2, and one less from bus 1.
        found = solve_asking(case.system, case.tree, PRICES, network="dc")
        assert prices_of(found).iloc[0][services].tolist() == pytest.approx([10, 30, 50])


class Reserve(Formulation):
    """A holds 30 MW at each node, at a price that rises by 2 in each hour. So may its parent."""

    family, name, across_nodes = "reserve", "carried", True

    def build(self, node):
        held = node.shared["held"] = node.var(0, 100)
        node.shared["free"] = node.free_unit("reserve")
        node.add_cost("reserve", (3 + 2 * node.time.hour) * held, unit="A")
        node.record("units", unit="A", reserve=held)
        node.add(held + node.shared["free"] >= 30)
        if node.parent is not None:
            node.add(node.parent.shared["held"] + node.parent.shared["free"] >= 40)


def test_a_plugins_service_is_priced_at_the_node_that_has_it():
    found = solve_asking(TWO_SPEEDS, tree_of([400] * 3), PRICES, Reserve, frequency="exact")
    assert prices_of(found)["reserve"].tolist() == pytest.approx([3, 5, 7])
    earned = found.tables["earnings"].query("method == 'fixed'").set_index("unit")
    assert earned["revenue_of_reserve"].tolist() == pytest.approx([3 * 40 + 5 * 40 + 7 * 30, 0, 0])


def test_earnings_of_the_two_generator_case():
    found = solve_asking(TWO_SPEEDS, tree_of([400] * 2, step_h=0.5), PRICES, frequency="exact")
    earned = found.tables["earnings"].query("method == 'fixed'").set_index("unit")
    assert earned["revenue_of_energy"].sum() == pytest.approx(19 * 400)
    # N's inertia goes with its trip, which is the only event.
    assert earned["revenue_of_inertia"].tolist() == pytest.approx([4 * 48, 4 * 36, 0], rel=0.01)
    assert earned["revenue_of_response"].tolist() == pytest.approx([1.43 * 225, 14.32, 0], 0.01)
    assert earned["cost"].sum() == pytest.approx(found.cost)
    assert earned.loc["N", "profit"] == pytest.approx((19 - 15) * 95)


def test_lost_load_sets_the_price_of_energy():
    system = apply_overrides(TWO_SPEEDS, {"lost_load_cost_per_mwh": 1e6})
    found = solve_asking(system, tree_of([400, 900]), PRICES, frequency="none")
    assert prices_of(found)["energy"].tolist() == pytest.approx([18, 1e6])
    assert (prices_of(found)["inertia"] == 0).all()


def test_output_at_its_minimum_has_no_room_for_free_energy():
    found = solve_asking(TWO_SPEEDS, tree_of([95]), PRICES, frequency="none")
    assert found.message == "" and prices_of(found)["energy"].item() <= 15


class Fitted(Formulation):
    family, name, needs = "ssc", "fitted", ("gscr",)

    def prepare(self, system):
        return {"least": 2}

    def build(self, node):
        Grid.of(node.system)
        node.add(sum(node.on.values()) >= int(self.prepared["least"]))


class FittedByNode(Formulation):
    family, name, needs = "ssc", "fitted", ("gscr",)

    def fit(self, system):
        return {"least": 2}

    def build(self, node):
        Grid.of(node.system)
        node.add(sum(node.on.values()) >= int(node.prepared_by(self.fit)["least"]))


@pytest.mark.parametrize("kind", [Fitted, FittedByNode])
def test_a_fit_gives_no_price_of_strength_and_says_so(kind):
    case = plan_case("ieee30-gfm", hours=1)
    found = solve_asking(case.system, case.tree, PRICES, kind)
    assert "none of grid strength, as ssc=fitted is fitted" in found.message
    assert not found.tables["prices"]["service"].str.startswith("strength").any()


class Picky(Formulation):
    family, name = "picky", "about-numbers"

    def build(self, node):
        assert node.load_damping == 0, "no damping, please"


def test_a_failure_to_price_leaves_the_result():
    found = solve_asking(TWO_SPEEDS, tree_of([400]), PRICES, Picky, frequency="exact")
    assert found.cost == pytest.approx(6934.32, rel=2e-4) and "prices" not in found.tables
    assert found.message.startswith("prices: none") and "no damping, please" in found.message


class Forgetful(Formulation):
    family, name = "reserve", "forgetful"

    def build(self, node):
        node.free_unit("reserve")
        node.record("units", unit="A", reserve_mw=1)


def test_slips_that_would_leave_a_zero_are_named():
    message = solve_asking(TWO_SPEEDS, tree_of([400]), PRICES, Forgetful, frequency="none").message
    assert "reserve seems to be in no constraint" in message and "no unit earns by" in message


def test_a_rolling_run_has_the_prices_of_its_applied_steps(tmp_path):
    options = {"hours": 3, "perfect_foresight": True, "prices": True, "start": "2020-06-19 09:00"}
    whole = run("ieee30-gfm", **options)
    rolled = api.run("ieee30-gfm", tmp_path, rolling=True, shrinking=True, report=False, **options)
    prices, earned = (
        api.load_results([tmp_path]).case_table(rolled["case"].item(), name)
        for name in ("prices", "earnings")
    )
    fixed = [table.query("method == 'fixed'") for table in (prices, whole.tables["prices"])]
    assert fixed[0]["node"].tolist() == fixed[1]["node"].tolist()
    assert fixed[0]["price"].tolist() == pytest.approx(fixed[1]["price"].tolist(), abs=0.01)
    assert earned.groupby("method")["cost"].sum().tolist() == pytest.approx([whole.cost] * 2)
