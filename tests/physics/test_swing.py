from decimal import Decimal, localcontext
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bench_core.physics.swing import kappa, nadir_hz, one_ramp
from bench_plugins.frequency.soc import kappa_linear

pytestmark = pytest.mark.filterwarnings("error")

DELAYED = (1.1998, 0.9939, 1.3586, 1.5, 10, 0.336, 0.4)


def ramps(h, d, r, p, td, shed=0, delay=0):
    return one_ramp(h, d, r, p, td, shed, delay)


def steady_state_hz(*event):
    return ramps(*event).steady_state_hz()


def deviation_hz(t, *event):
    return -ramps(*event).fall(t)


def rocof_hz_per_s(t, *event):
    return -ramps(*event).fall_rate(t)


def rate(t, f, h, d, r, p, td, shed, delay):
    return (-d * f + r * min(t / td, 1) - p + shed * (t >= delay)) / (2 * h)


def integrate(event, until):
    """Times and deviations at the integrator's own steps and at each turning point."""
    times, values = [0.0], [0.0]
    for start, end in pairwise(sorted({0, event[4], event[6], until})):

        def slope(t, f, end=end):
            return rate(min(t, np.nextafter(end, 0)), f[0], *event)

        run = solve_ivp(
            slope, (start, end), values[-1:], "DOP853", events=slope, rtol=1e-10, atol=1e-12
        )
        times += [*run.t_events[0], *run.t[1:]]
        values += [*run.y_events[0].ravel(), *run.y[0, 1:]]
    return np.array(times), np.array(values)


def random_events(count):
    rng = np.random.default_rng(1)
    for _ in range(count):
        shed = rng.uniform(0, 1.1) * rng.integers(2)
        damping = rng.choice([0, rng.uniform(0.2, 2), rng.uniform(-0.2, 0)])
        delay = rng.choice([0, 0.4, rng.uniform(0, 15)])
        yield rng.uniform(0.5, 5), damping, rng.uniform(0, 3), 1.0, rng.uniform(2, 10), shed, delay


@pytest.mark.parametrize(
    ("h", "d", "r", "p", "shed", "delay", "expected"),
    [
        (50, 2, 151.25, 50, 0, 0, 0.791735),
        (100, 1.5, 75, 50, 0, 0, 0.806557),
        (1.1998, 0.9939, 1.3586, 1.5, 0.336, 0.4, 0.684884),
        (3.2172, 0.0169, 2.7609, 1.5, 0, 0, 0.627316),
        (0.32, 0.02, 0.62, 0.64, 0.4, 0.4, 0.896793),
        (80, 0, 100, 50, 0, 0, 0.781250),
        (80, -0.3, 100, 50, 0, 0, 0.786167),
    ],
)
def test_reference_nadirs(h, d, r, p, shed, delay, expected):
    assert nadir_hz(h, d, r, p, 10, shed, delay) == pytest.approx(expected, abs=5e-7)


def test_closed_forms_agree_with_integration():
    seen = set()
    for event in random_events(120):
        damping = event[1]
        times, values = integrate(event, 600 if damping > 0 else 40)
        np.testing.assert_allclose(deviation_hz(times, *event), values, rtol=1e-6, atol=1e-7)
        rates = [rate(t, f, *event) for t, f in zip(times, values, strict=True)]
        np.testing.assert_allclose(rocof_hz_per_s(times, *event), rates, rtol=1e-6, atol=1e-7)
        if damping <= 0 and rates[-1] < 0:
            assert nadir_hz(*event) == steady_state_hz(*event) == np.inf
            seen.add("diverges")
            continue
        assert nadir_hz(*event) == pytest.approx(-values.min(), abs=1e-4 if damping > 0 else 1e-7)
        settled = max(0, -values[-1]) if damping > 0 else 0
        assert steady_state_hz(*event) == pytest.approx(settled, abs=1e-4)
        when = times[values.argmin()]
        seen.add("late" if when > event[4] else "before shedding" if when < event[6] else "usual")
    assert seen == {"diverges", "late", "before shedding", "usual"}


def test_arrays_give_what_scalars_give():
    events = np.array(list(random_events(12)))
    together = nadir_hz(*events.T.reshape(7, 3, 4))
    np.testing.assert_allclose(together.ravel(), [nadir_hz(*event) for event in events])
    assert deviation_hz(np.arange(5)[:, None], *events.T).shape == (5, 12)


@pytest.mark.parametrize("damping", [1e-300, 1e-15, 1e-9, -1e-9, -1e-15])
def test_tiny_damping_does_not_cancel(damping):
    first_order = 0.78125 * (1 - 2 / 3 * 10 * damping * 50 / (2 * 80 * 100))
    assert nadir_hz(80, damping, 100, 50, 10) == pytest.approx(first_order, rel=1e-14)
    assert deviation_hz(5, 80, damping, 100, 50, 10) == pytest.approx(-0.78125, rel=1e-10)
    assert kappa(50, damping, 10, 0.8) == pytest.approx(7812.5, rel=1e-10)


@pytest.mark.parametrize(
    ("h", "d", "r", "p", "nadir", "settled", "rocof"),
    [
        (0, 2, 100, 50, 25, 0, -np.inf),
        (0, 0, 100, 50, np.inf, np.inf, -np.inf),
        (0, 0, 0, 0, 0, 0, 0),
        (50, 2, 0, 50, 25, 25, -0.5),
        (50, 0, 0, 50, np.inf, np.inf, -0.5),
        (50, 0, 50, 50, 2.5, 0, -0.5),
        (50, -0.3, 50, 50, np.inf, np.inf, -0.5),
        (1e-6, -5, 100, 50, np.inf, np.inf, -2.5e7),
    ],
)
def test_degenerate_systems(h, d, r, p, nadir, settled, rocof):
    assert nadir_hz(h, d, r, p, 10) == pytest.approx(nadir)
    assert steady_state_hz(h, d, r, p, 10) == pytest.approx(settled)
    assert rocof_hz_per_s(0, h, d, r, p, 10) == pytest.approx(rocof)


def test_no_inertia_is_the_limit_of_little():
    times = np.array([0.2, 3, 12])
    for function in (deviation_hz, rocof_hz_per_s):
        little = function(times, 1e-7, *DELAYED[1:])
        np.testing.assert_allclose(function(times, 0, *DELAYED[1:]), little, atol=1e-6)


def test_nan_comes_out_exactly_when_it_goes_in():
    grid = np.array(list(product([0, 1e-9, 3], [-1, 0, 1], [0, 2], [0, 1], [10], [0, 1], [0, 10])))
    for function in (nadir_hz, steady_state_hz):
        assert not np.isnan(function(*grid.T)).any()
        assert np.isnan(function(*np.where(np.eye(7), np.nan, DELAYED))).all()


def test_the_microgrid_papers_equation_5_needs_a_positive_exponent():
    h, d, r, p0, td, shed, delay = DELAYED
    times, values = integrate(DELAYED, td)
    t, true = times[times > delay], values[times > delay]
    decay = np.exp(-d * t / (2 * h))
    undelayed = ((p0 - shed) / d + 2 * h * r / (td * d**2)) * (decay - 1) + r * t / (td * d)
    right, printed = (
        undelayed + shed / d * (1 - np.exp(sign * d * delay / (2 * h))) * decay for sign in (1, -1)
    )
    np.testing.assert_allclose(right, true, atol=1e-8)
    np.testing.assert_allclose(deviation_hz(t, *DELAYED), right, atol=1e-12)
    assert np.abs(printed - true).max() > 0.05


def test_the_microgrid_papers_equation_19a_counts_the_delay_twice():
    h, d, r, p0, td, shed, delay = DELAYED
    growth = np.exp(d * delay / (2 * h))
    u = td * d * (p0 - shed * growth) / (2 * h * r)
    first_term = (p0 - shed) / d - 2 * h * r / (td * d**2) * np.log1p(u)
    assert nadir_hz(*DELAYED) == pytest.approx(first_term, rel=1e-12)
    assert first_term + shed / d * (growth - 1) / (1 + u) == pytest.approx(0.698843, abs=1e-6)


def test_damping_relieves_the_loss_in_the_steady_state():
    assert steady_state_hz(50, 2, 49, 50, 10) == 0.5
    assert deviation_hz(1e4, 50, 2, 49, 50, 10) == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("loss", "damping", "exact", "linear"),
    [(50, 2, 7480.9598, 7562.5), (1.164, 0.9939, 0.925246, 1.341801), (50, 0, 7812.5, 7812.5)],
)
def test_reference_kappas(loss, damping, exact, linear):
    assert kappa(loss, damping, 10, 0.8) == pytest.approx(exact, rel=1e-8, abs=5e-7)
    assert kappa_linear(loss, damping, 10, 0.8) == pytest.approx(linear, abs=5e-7)


@pytest.mark.parametrize(("loss", "damping"), [(0, 0), (0, -1), (0, 1), (1, 1.25), (1, 9)])
def test_kappa_is_zero_where_the_nadir_cannot_bind(loss, damping):
    assert kappa(loss, damping, 10, 0.8) == kappa_linear(loss, damping, 10, 0.8) == 0


@pytest.mark.parametrize(
    "damping", [*np.geomspace(1e-10, 0.9999, 25), *-np.geomspace(1e-10, 100, 25), 0.0247, 0.025]
)
def test_kappa_agrees_with_bisection_in_sixty_digits(damping):
    with localcontext(prec=60):
        d = Decimal(damping)
        low, high = (Decimal(0), Decimal(10**6)) if d > 0 else (Decimal(-1), Decimal(0))
        for _ in range(110):
            u = (low + high) / 2
            low, high = (u, high) if 1 - (1 + u).ln() / u < d else (low, u)
        expected = float(10 * d / (2 * u))
    assert kappa(1, damping, 10, 1) == pytest.approx(expected, rel=1e-12, abs=0)


def test_kappa_puts_the_nadir_on_its_limit_and_the_linear_constant_is_safe_only_with_damping():
    rng = np.random.default_rng(2)
    for damping, spare in rng.uniform((-60, 0), (62, 100), (200, 2)):
        pfr = 50 - 0.8 * damping + spare
        exact, linear = (k(50, damping, 10, 0.8) / pfr for k in (kappa, kappa_linear))
        assert nadir_hz(exact, damping, pfr, 50, 10) == pytest.approx(0.8, rel=1e-10)
        assert (nadir_hz(linear, damping, pfr, 50, 10) < 0.8) == (damping > 0)
