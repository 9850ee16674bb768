import numpy as np
import pytest

from bench_core.physics.power_flow import AcNetwork
from bench_core.simulation.points.balancing import operating_point
from helpers.operations import solved_operation


def point_of(system):
    return operating_point(solved_operation(system, hours=1)[1])


@pytest.mark.parametrize("system", ["ieee30-gfm", "ieee33-microgrid"])
def test_every_bus_balances(system):
    point = point_of(system)
    numbers = [bus.number for bus in point.system.buses]
    given = -point.load_mva
    at = [numbers.index(item.bus) for item in point.system.equipment]
    np.add.at(given, at, point.p_mw + 1j * point.q_mvar)
    assert AcNetwork.of(point.system).injections(point.voltage_pu) == pytest.approx(given, abs=1e-5)


def test_machines_beside_an_import_stay_within_their_reactive_limits():
    point = point_of("ieee33-microgrid")
    assert point.on[0]
    for unit, q_mvar in zip(point.system.units, point.q_mvar, strict=False):
        assert unit.q_min_mvar <= q_mvar <= unit.q_max_mvar
