import math
from datetime import datetime

import numpy as np
import pytest
from scipy.stats import norm

from bench_core.base.errors import InputError
from bench_core.scenarios.quantiles import profile_path, quantile_tree, quantile_weights
from helpers.solving import bundled


def test_published_weights():
    weights = quantile_weights([0.01, 0.1, 0.5, 0.9, 0.99])
    assert weights == pytest.approx([1 / 18, 11 / 45, 2 / 5, 11 / 45, 1 / 18])
    assert quantile_weights([0.1, 0.5, 0.9]) == pytest.approx([0.3125, 0.375, 0.3125])


@pytest.mark.parametrize("count", range(2, 8))
def test_weights_integrate_a_line_exactly(count):
    quantiles = np.linspace(0.05, 0.93, count) ** 1.1
    weights = np.array(quantile_weights(quantiles))
    assert (weights.sum(), weights @ quantiles) == pytest.approx((1, 0.5))


@pytest.mark.parametrize(
    ("quantiles", "cause"),
    [([0.4, 0.5, 0.6], "weight"), ([0, 0.5], "between"), ([0.5, 0.5], "differ")],
)
def test_bad_quantiles_are_refused(quantiles, cause):
    with pytest.raises(InputError, match=cause):
        quantile_weights(quantiles)


def test_each_branch_is_its_quantile_of_net_demand():
    system, start = bundled("ieee30-gfm"), datetime(2020, 6, 19, 5)
    forecast = profile_path(system, start, 3, 1.0)
    tree = quantile_tree(system, forecast, quantiles=[0.9, 0.1, 0.5])
    assert [node.parent for node in tree.nodes] == [None, 0, 0, 0, 1, 2, 3]
    assert tree.hours == 3

    def net_demand(node):
        return node.load_mw - sum(f.rating_mw * node.availability[f.name] for f in system.farms)

    checked = 0
    for index, node in enumerate(tree.nodes[1:]):
        step, quantile = index // 3 + 1, [0.1, 0.5, 0.9][index % 3]
        sigma = math.hypot(0.05 * 600, 0.01 * forecast[step].load_mw)
        deviation = sigma * math.sqrt(sum(0.9 ** (2 * k) for k in range(step)))
        assert all(0 <= a <= 1 for a in node.availability.values())
        if all(0 < a < 1 for a in node.availability.values()):
            checked += 1
            error = net_demand(node) - net_demand(forecast[step])
            assert error == pytest.approx(norm.ppf(quantile) * deviation, abs=1e-9)
    assert checked >= 4
