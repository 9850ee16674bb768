from dataclasses import replace

import numpy as np
import pytest

from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import Governor, Speed
from bench_plugins.frequency._second_order import fall_per_mw
from helpers.integration import integrated


def governed(gain, valve_s=0.5, reheat_s=7.0, share=0.3):
    return Speed(10, governor=Governor(gain, valve_s, reheat_s, share))


@pytest.mark.parametrize(
    ("held", "deadband_hz", "nadir_hz"),
    [((50, 42.5), 0, 0.6149), ((50, 42.5), 0.015, 0.6296), ((32, 28), 0, 0.8478)],
)
def test_nadirs_from_a_separate_integrator(held, deadband_hz, nadir_hz):
    speeds = [governed(mw / (0.05 * 50)) for mw in (200, 170)]
    event = Disturbances.of(108, 1.5, 50, held, speeds, deadband_hz=deadband_hz)
    assert event.nadir_hz().item() == pytest.approx(nadir_hz, rel=2e-4)


def random_event(seed):
    random = np.random.default_rng(seed)
    loss, count = 10 ** random.uniform(-1, 3), random.integers(1, 5)

    def maybe(value):
        return value if random.random() < 0.75 else 0.0

    speeds = [Speed(random.uniform(0.2, 10), maybe(random.uniform(0, 1))) for _ in range(seed % 3)]
    for _ in range(count if seed % 4 or not speeds else 0):
        reheat_s = maybe(random.uniform(2, 10))
        share = random.uniform(0.1, 0.5) if reheat_s else 1.0
        gain = loss * random.uniform(2, 6) / count
        speeds.append(governed(gain, maybe(random.uniform(0.05, 1)), reheat_s, share))
    pfr = random.dirichlet(np.ones(len(speeds))) * loss * random.uniform(1.1, 2.5)
    figures = (loss * random.uniform(0.3, 3), loss * maybe(random.uniform(0, 0.2)), loss)
    options = {"shed": maybe(0.1 * loss), "shed_delay_s": 0.4, "deadband_hz": maybe(0.02)}
    return (*figures, pfr, speeds), options


@pytest.mark.parametrize("seed", range(16))
def test_the_whole_course_agrees_with_a_general_integrator(seed):
    figures, options = random_event(seed)
    t, fall = integrated(*figures, **options)
    event = Disturbances.of(*figures, **options)
    deepest = max(fall.max(), event.steady_state_hz().item())
    assert event.nadir_hz().item() == pytest.approx(deepest, abs=2e-5)
    early = t <= 20
    np.testing.assert_allclose(event.course(t[early])[0][0], fall[early], atol=1e-4)


@pytest.mark.parametrize("held", [(50, 42.5), (5, 60), (20, 25), (0, 0)])
def test_the_steady_state_counts_each_droop_and_limit(held):
    speeds = [governed(80), governed(68), Speed(2)]
    arguments = (20, 4, 50, (*held, 3), speeds)
    _, fall = integrated(*arguments, deadband_hz=0.015, end_s=200)
    event = Disturbances.of(*arguments, deadband_hz=0.015)
    assert event.steady_state_hz().item() == pytest.approx(fall[-1], abs=1e-5)
    assert event.course(np.array([1800.0]))[0].item() == pytest.approx(fall[-1], abs=1e-3)


def test_too_little_response_with_no_damping_never_settles():
    event = Disturbances.of(100, 0, 50, [[30, 19], [30, 21]], [governed(80), governed(68)])
    assert np.isinf(event.nadir_hz()).tolist() == [True, False]
    assert np.isinf(event.steady_state_hz()).tolist() == [True, False]


@pytest.mark.parametrize("reheat_s", [0.0, 0.5, 3.0, 9.0])
def test_without_lag_or_limit_it_is_the_second_order_closed_form(reheat_s):
    random = np.random.default_rng(0)
    inertia, damping = 10 ** random.uniform(0.5, 3, 40), random.uniform(0, 10, 40)
    speeds = [governed(80, 0, reheat_s, 0.3), governed(50, 0, reheat_s, 0.6)]
    closed = 50 * fall_per_mw(inertia, damping, 130, 80 * 0.3 + 50 * 0.6, reheat_s)
    found = Disturbances.of(inertia, damping, 50, [1e6, 1e6], speeds).nadir_hz()
    np.testing.assert_allclose(found, closed, atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_largest_loss_just_reaches_the_limit(seed):
    figures, options = random_event(seed)
    event = Disturbances.of(*figures, **options | {"shed": 0})
    at_most = replace(event, loss=event.largest_loss(0.5))
    assert at_most.nadir_hz().item() <= 0.5 * 1.001
    assert replace(event, loss=1.002 * at_most.loss).nadir_hz().item() > 0.5
