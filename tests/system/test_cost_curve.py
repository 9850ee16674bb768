import numpy as np
import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Bus, Unit
from helpers.solving import solve, tree_of

SCALES = [(mw, cost) for mw in (1e-3, 1, 1e3) for cost in (1e-3, 1, 1e3)]


def unit_of(points, mw=1, cost=1, **fields):
    curve = [(x * mw, y * cost) for x, y in points]
    limits = {"p_min_mw": curve[0][0], "p_max_mw": curve[-1][0]}
    return Unit(name="G", cost_curve=curve, **limits | fields)


@pytest.mark.parametrize(("mw", "cost"), SCALES)
def test_a_rounded_straight_line_is_made_convex_in_any_unit(mw, cost):
    unit = unit_of([(0, 0), (6.67, 200.8), (13.33, 401.6), (20, 602.4)], mw, cost)
    np.testing.assert_allclose(
        unit.cost_curve, np.array([(0, 0), (6.67, 200.8), (20, 602.4)]) * (mw, cost)
    )


@pytest.mark.parametrize(("mw", "cost"), SCALES)
@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (100, 3000), (200, 4000)],
        [(0, 0), (50, 1010), (100, 2000)],
        [(0, 0), (6.67, 201.6), (13.33, 401.6), (20, 602.4)],
        [(0, 0), (6.6701, 201.0512), (20, 602.4)],
    ],
)
def test_a_concave_curve_is_refused_with_its_point_in_any_unit(points, mw, cost):
    with pytest.raises(ValueError, match="not convex: point 2 "):
        unit_of(points, mw, cost)


@pytest.mark.parametrize("spelling", [".1f", ".2f", ".4f", ".4g", ".6g"])
def test_every_rounding_of_a_convex_curve_is_accepted_and_ends_convex(spelling):
    rng = np.random.default_rng(0)
    for _ in range(200):
        mw = np.cumsum(rng.uniform(5, 90, 6))
        slopes = rng.uniform(10, 90) + np.cumsum(rng.choice([0, 0, 3], 6))
        cost = np.cumsum(slopes * np.diff(mw, prepend=0))
        points = [[float(f"{x:{spelling}}") for x in p] for p in zip(mw, cost, strict=True)]
        unit = unit_of(points)
        x, y = np.transpose(unit.cost_curve)
        assert (np.diff(np.diff(y) / np.diff(x)) > -1e-8).all()
        np.testing.assert_allclose(np.interp(mw[1:-1], x, y), cost[1:-1], rtol=0.01)
        assert Unit(**dict(unit)) == unit


@pytest.mark.parametrize("load_mw", [5, 13.33, 20.004])
def test_the_model_and_the_audit_agree_up_to_a_rounded_end(load_mw):
    points = [(0, 0), (6.67, 200.8), (13.33, 401.6), (20, 602.4)]
    unit = unit_of(points, p_max_mw=20.004, must_run=True)
    system = System(name="s", units=[unit], buses=[Bus(number=1, load_mw=1)])
    result = solve(system, tree_of([load_mw]))
    assert result.cost == pytest.approx(30.12 * load_mw, abs=0.1)
    assert result.schedule_worst_margin > -1e-9
