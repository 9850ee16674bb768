import numpy as np
import pytest

from bench_core.simulation.time_domain.trace import read_trace

TIME_S = np.linspace(0, 3, 121)


def test_steady_falls_are_read_at_their_own_rates():
    cycles = -np.outer(TIME_S**2 / 2, [0.2, 0.5, 0.3])
    trace = read_trace(TIME_S, -0.3 * TIME_S, cycles, [7, 8, 9], [])
    assert (trace.nadir_hz, trace.rocof_hz_per_s) == pytest.approx((0.9, 0.3))
    assert (trace.bus_rocof_hz_per_s, trace.rocof_bus) == (pytest.approx(0.5), 8)
    assert trace.bus_nadir_hz == pytest.approx(0.5 * 2.95)


def test_a_short_fall_is_spread_over_the_window_and_a_rise_does_not_count():
    hz = np.interp(TIME_S, [0, 0.1, 2, 3], [0, -0.1, -0.1, 4])
    assert read_trace(TIME_S, hz, 0 * hz[:, None], [1], []).rocof_hz_per_s == pytest.approx(0.2)
