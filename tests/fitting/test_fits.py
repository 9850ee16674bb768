import numpy as np
import pytest
from scipy.optimize import linprog

from bench_core.fitting import (
    error_rates,
    fit_boundary,
    fit_cone,
    fit_through_origin,
    pairwise_products,
    sample,
)
from bench_core.system.equipment import Unit


def cloud(seed, count=1500):
    x = np.random.default_rng(seed).random((count, 3))
    return x, np.sin(2 * x[:, 0]) + x[:, 1] * x[:, 2] - 0.9


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "fit",
    [fit_boundary, lambda x, y: fit_boundary(x, y, concave_in=[0, 1]), fit_cone],
    ids=["linear", "concave", "cone"],
)
def test_every_unsafe_point_is_rejected_and_every_point_beyond_nu_accepted(fit, seed):
    x, margins = cloud(seed)
    found = fit(x, margins)
    predicted = found.predict(x)
    assert (predicted[margins < 0] < 0).all() and (predicted[margins >= found.nu] >= 0).all()
    assert 0 < found.nu < 0.7
    np.testing.assert_array_equal(predicted, fit(x, margins).predict(x))


@pytest.mark.parametrize("seed", range(3))
def test_nu_is_the_least_that_a_plane_allows(seed):
    x, margins = cloud(seed)
    z = np.column_stack([np.ones(len(x)), x])

    def separable(nu):
        rows = np.vstack([z[margins < 0], -z[margins >= nu]])
        return linprog(np.zeros(4), rows, -np.ones(len(rows)), bounds=(None, None)).success

    nu = fit_boundary(x, margins).nu
    assert separable(nu) and not separable(0.96 * nu)


@pytest.mark.parametrize("seed", range(3))
def test_nu_is_the_least_that_a_plane_through_the_origin_allows(seed):
    x, margins = cloud(seed)

    def separable(nu):
        rows = np.vstack([x[margins < 0], -x[margins >= nu]])
        limits = np.repeat([1 - 1e-6, -1], [(margins < 0).sum(), (margins >= nu).sum()])
        return linprog(np.zeros(3), rows, limits, bounds=(None, None)).success

    fit = fit_through_origin(x, margins)
    assert separable(fit.nu) and not separable(0.96 * fit.nu)
    ratios = x @ fit.weights
    assert (ratios[margins < 0] < 1).all() and (ratios[margins >= fit.nu] >= 1).all()


def test_a_true_cone_and_a_true_quadratic_are_recovered():
    x, unseen = (np.random.default_rng(seed).random((3000, 3)) for seed in (0, 1))

    def cone(x):
        return 0.2 + 0.5 * x[:, 2] - np.hypot(x[:, 0] - 0.4, x[:, 1] - 0.6)

    def bowl(x):
        return 0.1 + 0.2 * x[:, 2] - (x[:, 0] - x[:, 1]) ** 2 - (x[:, 0] - 0.5) ** 2

    for truth, fit in (
        (cone, fit_cone(x, cone(x), rows=2)),
        (bowl, fit_boundary(x, bowl(x), [0, 1])),
    ):
        assert fit.nu < 0.005
        assert max(error_rates(fit.predict(unseen), truth(unseen)).values()) < 0.01


@pytest.mark.parametrize("fit", [fit_boundary, fit_through_origin, fit_cone])
@pytest.mark.parametrize("margin", [-0.5, 0.5, np.inf])
def test_points_that_are_all_on_one_side(fit, margin):
    x, _ = cloud(0, 50)
    assert ((fit(x, np.full(50, margin)).predict(x) >= 0) == (margin > 0)).all()


def test_error_rates_are_shares_of_each_side():
    rates = error_rates([1, -1, -1, -1, 1, -1], [-1, -1, -1, -1, 1, 1])
    assert rates == {"false_safe_rate": 0.25, "false_unsafe_rate": 0.5}


def test_commitments_are_enumerated_while_few_and_drawn_beyond():
    units = [Unit(name=f"G{n}", p_max_mw=1, must_run=n == 0) for n in range(30)]
    on, fractions = sample(units[:4], 2, count=80, seed=0, overhang=0.2)
    assert np.unique(on, axis=0, return_counts=True)[1].tolist() == [10] * 8
    assert (fractions.min(), fractions.max()) == (0, 1)
    on, _ = sample(units, 0, count=2000, seed=0)
    assert on[:, 0].all() and (on.sum(axis=1) <= 3).any() and (on.sum(axis=1) >= 28).any()
    assert pairwise_products(np.array([[2.0, 3, 5]])).tolist() == [[2, 3, 5, 6, 10, 15]]
