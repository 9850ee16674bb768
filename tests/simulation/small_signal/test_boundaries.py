"""Where grid-following inverters lose stability, and whether the gSCR predicts it."""

from importlib.util import find_spec

import pytest

from bench_core.simulation.small_signal.analysis import least_damped
from bench_core.system.dynamics import InverterControl
from helpers.small_signal import critical_ratio, one_inverter, with_ideal_sources
from helpers.solving import bundled

pytestmark = pytest.mark.skipif(not find_spec("hermess"), reason="needs the extra `simulate`")


@pytest.fixture(scope="module")
def of_one_inverter():
    return critical_ratio(lambda ratio: one_inverter(ratio, r_over_x=0.1))


def test_one_inverter_loses_stability_where_hermess_alone_finds_it(of_one_inverter):
    assert of_one_inverter == pytest.approx(1.42, abs=0.01)


@pytest.mark.parametrize("on", [[1, 1, 1, 1, 1, 1], [1, 1, 0, 0, 0, 0]])
def test_the_gscr_predicts_the_boundary_of_thirty_buses(on, of_one_inverter):
    system = bundled("ieee30-gfm")
    found = critical_ratio(lambda gscr: with_ideal_sources(system, on, gscr), 1.2, within=0.02)
    assert found == pytest.approx(of_one_inverter, rel=0.1)


def test_the_tuning_is_the_systems():
    hasty = InverterControl(gfl_voltage_feedforward=1)
    assert least_damped(one_inverter(10)).damping_ratio > 0
    assert least_damped(one_inverter(10, inverter_control=hasty)).damping_ratio < 0
