"""The papers' own fits, against their grids worked out point by point on the whole network."""

import itertools

import numpy as np
import pytest

from bench_core.plugin import NotApplicable
from bench_core.study.choices import parse_choice
from helpers.generated import meshed_system
from helpers.solving import bundled, cheaper, registry, run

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


@pytest.mark.parametrize(("family", "name"), [("voltage", "grid-fit")])
def test_too_many_units_for_a_full_grid(family, name):
    with pytest.raises(NotApplicable, match=f"30 units' statuses .* points. Use {family}="):
        prepared(meshed_system(1, 30, basis="capacity"), family, name)
