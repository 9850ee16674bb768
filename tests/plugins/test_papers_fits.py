"""The papers' own fits, against their grids worked out point by point on the whole network."""

import itertools
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from bench_core.fitting.surrogate import REJECTION, RIDGE
from bench_core.physics.fault import Faults
from bench_core.physics.grid import Grid
from bench_core.plugin import NotApplicable
from bench_core.study.choices import parse_choice
from bench_plugins.ssc._gscr_table import gscr_table
from helpers.generated import meshed_system
from helpers.solving import bundled, cheaper, no_dearer, plan_case, registry, run, solve, tree_of

WINDY = {"start": "2020-06-19T19:00", "hours": 3}


def prepared(system, family, text):
    return parse_choice(registry(), family, text).prepare(system)


def grid(system, fractions, levels):
    """Pairs of a commitment and fractions."""
    statuses = itertools.product((0, 1), repeat=len(system.units))
    return list(itertools.product(statuses, itertools.product(levels, repeat=fractions)))


def impedance(system, on, forming_mw):
    """Between the farms' buses, by inverting the matrix of all buses."""
    at = {bus.number: index for index, bus in enumerate(system.buses)}
    matrix = np.zeros((len(at), len(at)))
    for branch in system.branches:
        ends = [at[branch.from_bus], at[branch.to_bus]]
        matrix[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / branch.reactance_pu
    machines_mva = [unit.base_mva * x for unit, x in zip(system.units, on, strict=True)]
    for source, mva in zip(
        [*system.units, *system.farms], [*machines_mva, *forming_mw], strict=True
    ):
        if mva:
            matrix[at[source.bus], at[source.bus]] += mva / system.base_mva / source.reactance_pu
    farms = [at[farm.bus] for farm in system.farms]
    return np.linalg.inv(matrix)[np.ix_(farms, farms)]


def with_products(values):
    return [*values, *(a * b for a, b in itertools.combinations(values, 2))]


def test_the_voltage_fit_is_least_squares_on_the_midpoints():
    system = bundled("ieee30-voltage")
    weights = prepared(system, "voltage", "grid-fit:regions=2")["weights"]
    features, terms = [], []
    for on, (online,) in grid(system, 1, [0.25, 0.75]):
        z = impedance(system, on, [50 * online, 0, 0])[1:, 1:]
        features.append(with_products([*on, online]))
        terms.append([1 / z[0, 0], z[0, 1] / z[0, 0], z[1, 0] / z[1, 1], 1 / z[1, 1]])
    x = np.array(features)
    assert weights.reshape(-1, 4) == pytest.approx(np.linalg.solve(x.T @ x, x.T @ terms), abs=1e-8)


def test_the_voltage_fit_without_interaction_is_cheap_and_unsafe():
    whole, alone = (
        run("ieee30-voltage", voltage=text, **WINDY)
        for text in ("grid-fit", "grid-fit:interaction=false")
    )
    assert cheaper(alone, whole)
    assert alone.voltage_stability_worst_margin < -0.3 < whole.voltage_stability_worst_margin
    assert alone.voltage_strength_error == pytest.approx(whole.voltage_strength_error)
    assert whole.voltage_interaction_error < 0.3 and alone.voltage_interaction_error == 1


def gscr(system, on, forming_mw, following_mw):
    """[GFM] (36), by way of the inverse matrix."""
    if not any(following_mw) or not (any(on) or any(forming_mw)):
        return 0.0 if any(following_mw) else np.inf
    weighted = impedance(system, on, forming_mw) * following_mw / system.base_mva
    return 1 / np.linalg.eigvals(weighted).real.max()


def assert_on_their_sides(fitted, margins, nu):
    fitted, margins = np.array(fitted), np.array(margins)
    assert (margins < 0).any() and (margins >= nu).any()
    assert (fitted[margins < 0] < 0).all() and (fitted[margins >= nu + 1e-9] >= 0).all()


@pytest.mark.parametrize("online_mw", [[300.0, 150.0, 150.0], [40.0, 150.0, 130.0]])
def test_the_gscr_fit_has_no_intercept_and_sorts_its_grid(online_mw):
    system = bundled("ieee30-gfm")
    fit = parse_choice(registry(), "ssc", "grid-fit:regions=2").fit_at(system, online_mw)
    points = [(on, np.array(share)) for on, share in grid(system, 3, [0, 0.5, 1])]
    margins = [gscr(system, on, a * online_mw, (1 - a) * online_mw) / 1.45 - 1 for on, a in points]
    fitted = [with_products([*on, *a]) @ fit.weights - 1 for on, a in points]
    assert_on_their_sides(fitted, margins, fit.nu)
    assert fit.nu < 0.01


def test_the_gscr_fit_is_the_papers_program_on_all_points_at_once():
    system, online_mw = bundled("ieee30-gfm"), [180.0, 90.0, 150.0]
    fit = parse_choice(registry(), "ssc", "grid-fit:regions=4").fit_at(system, online_mw)
    points = [(on, np.array(share)) for on, share in grid(system, 3, np.linspace(0, 1, 5))]
    x = np.array([with_products([*on, *a]) for on, a in points])
    y = np.array([gscr(system, on, a * online_mw, (1 - a) * online_mw) / 1.45 for on, a in points])

    def sides(nu):  # (42), where nu is a point's own margin but for rounding.
        return y < 1, y > 1 + nu + 1e-12

    k, (unsafe, safe) = cp.Variable(x.shape[1]), sides(fit.nu)
    near = ~unsafe & ~safe
    error = cp.sum_squares(x[near] @ k - y[near]) / near.sum() + RIDGE * cp.sum_squares(k)
    limits = [x[unsafe] @ k <= 1 - 1.01 * REJECTION, x[safe] @ k >= 1 + 0.01 * REJECTION]
    cp.Problem(cp.Minimize(error / RIDGE), limits).solve("CLARABEL")
    assert fit.intercept == -1 and fit.weights == pytest.approx(k.value, abs=1e-5)
    # A little below nu, no bounded weights keep the two sides apart by the fits' least gap.
    gap, level, (unsafe, safe) = cp.Variable(), cp.Variable(), sides(0.97 * fit.nu - REJECTION)
    limits = [x[unsafe] @ k <= level - gap, x[safe] @ k >= level + gap, cp.abs(k) <= 1, level <= 1]
    assert cp.Problem(cp.Maximize(gap), limits).solve("CLARABEL") < REJECTION


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_capacitive", [False, True])
def test_the_table_of_ratios_has_the_gscr_of_each_point(seed, is_capacitive):
    system, random = meshed_system(seed, 4, basis="capacity"), np.random.default_rng(seed)
    network = Grid.of(system)
    if is_capacitive:
        network = replace(network, laplacian=-0.02 * network.laplacian)
    on = np.array(list(itertools.product((0.0, 1.0), repeat=len(system.units))))
    share = np.clip(random.uniform(-0.5, 1.5, (40, len(system.farms))), 0, 1)
    share[0], share[1] = 0, 1
    online_mw = random.uniform(0, 200, len(system.farms))
    online_mw[0] *= seed % 2
    capacities = share * online_mw, (1 - share) * online_mw
    expected = np.array([network.gscr(row, *capacities) for row in on])
    ceiling = np.median(expected[(expected > 0) & np.isfinite(expected)])
    found = gscr_table(network, on, *capacities, ceiling=ceiling)
    assert found == pytest.approx(np.minimum(expected, ceiling), rel=1e-9)


def test_the_gscr_fit_binds_where_its_inequality_says():
    """The model's linearised products against the fit evaluated directly."""
    hour = {"start": "2020-06-19T10:00", "hours": 1, "set": {"gscr.limit": 1.8}, "gap": 1e-6}
    case, text = plan_case("ieee30-gfm", **hour), "grid-fit:regions=4"
    system, (node,) = case.system, case.tree.nodes
    online_mw = [system.online_capacity_mw(f, node.availability[f.name]) for f in system.farms]
    weights = parse_choice(registry(), "ssc", text).fit_at(system, online_mw).weights

    def fitted(found):
        on, share = (found.by_unit(column).iloc[0] for column in ("on", "gfm_share"))
        return with_products([*on.iloc[:6], *share.iloc[6:]]) @ weights - 1

    found, free = (run("ieee30-gfm", ssc=ssc, **hour) for ssc in (text, "none"))
    assert fitted(free) < 0 and cheaper(free, found) and -1e-6 < fitted(found) < 0.02
    for share in (0.1, 0.3):
        fixed = run("ieee30-gfm", ssc=text, gfm=f"fixed:share={share}", **hour)
        assert fitted(fixed) > -1e-6 and no_dearer(found, fixed)


def test_a_calm_hour_leaves_the_gscr_fit_nothing_to_ask():
    system = bundled("ieee30-gfm")
    calm = tree_of([300], availability=[dict.fromkeys(["W1", "W2", "W3"], 0.0)])
    found, free = (solve(system, calm, ssc=ssc) for ssc in ("grid-fit:regions=1", "none"))
    assert found.cost == pytest.approx(free.cost)


def cones(system, family, name, points):
    """The least of the fitted cones at each point, and their `nu`."""
    fit = prepared(system, family, f"{name}:regions=2:rows=1")
    z = np.array([[1, *on, *fractions] for on, fractions in points])
    values = [z @ m[0] - np.linalg.norm(z @ m[1:].T, axis=1) for m in fit["matrices"]]
    return np.min(values, axis=0), fit["nu"]


def test_the_gscr_cone_sorts_its_grid():
    system = bundled("ieee30-voltage")
    points = grid(system, 3, [0.25, 0.75])
    fitted, nu = cones(system, "ssc", "grid-cone", points)
    ratios = [gscr(system, on, [50 * a, 0, 0], [0, 200 * p, 200 * q]) for on, (a, p, q) in points]
    assert_on_their_sides(fitted, np.array(ratios) / 1.25 - 1, nu)


def test_the_equilibrium_cones_ask_for_the_whole_rating():
    system = bundled("ieee30-voltage")
    points = grid(system, 1, [0.25, 0.75])
    fitted, nu = cones(system, "equilibrium", "worst-case", points)
    weakest = [np.diag(impedance(system, on, [50 * a, 0, 0]))[1:].max() for on, (a,) in points]
    assert_on_their_sides(fitted, 1 / np.array(weakest) / 2 - 1, nu)


def test_the_fault_cones_sort_their_grid():
    system = bundled("ieee30-voltage")
    limits = {"buses": (10,), "short_circuit_min_pu": (5.0,), "voltage_drop_max_pu": (0.82,)}
    system = system.model_copy(update={"fault": system.fault.model_copy(update=limits)})
    points, faults = grid(system, 3, [0.25, 0.75]), Faults.of(system)
    fitted, nu = cones(system, "fault", "grid-cone", points)
    margins = [np.min(faults.margins(on, np.multiply(a, [50, 200, 200]))) for on, a in points]
    assert_on_their_sides(fitted, margins, nu)


@pytest.mark.parametrize(
    "choice",
    [
        "voltage=grid-fit",
        "ssc=grid-fit",
        "ssc=grid-cone",
        "fault=grid-cone",
        "equilibrium=worst-case",
    ],
)
def test_too_many_units_for_a_full_grid(choice):
    family, name = choice.split("=")
    with pytest.raises(NotApplicable, match=f"30 units' statuses .* points. Use {family}="):
        prepared(meshed_system(1, 30, basis="capacity"), family, name)


def test_too_fine_a_grid():
    with pytest.raises(NotApplicable, match="Use fewer regions, or ssc=soc"):
        prepared(bundled("ieee30-gfm"), "ssc", "grid-fit:regions=50")
