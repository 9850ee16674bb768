from dataclasses import replace

import numpy as np
import pytest

from bench_core.simulation.points.balancing import operating_point
from bench_core.simulation.points.point import NotSimulated
from bench_core.simulation.time_domain.switching import course, switch
from helpers.operations import solved_operation

W1 = 6


@pytest.fixture(scope="module")
def point():
    settings = {"branches.*.resistance_pu": 0, "load_damping_per_hz": 0}
    _, operation = solved_operation("ieee30-gfm", hours=1, frequency="exact", set=settings)
    assert operation.system.equipment[W1].name == "W1"
    return operating_point(operation)


@pytest.mark.parametrize("share", [0.5, 1])
def test_at_rest_a_switch_leaves_no_trace(point, share):
    found = course(point, W1, share, (0.5, 1.5), 2.5, wander=())
    assert np.abs(found.deviation_hz).max() < 1e-5
    assert found.farm_mw == pytest.approx(point.p_mw[W1], abs=1e-3)


@pytest.mark.parametrize("share", [0.5, 1])
def test_the_switched_part_adds_its_inertia_while_it_forms(point, share):
    """Under a load that rises steadily, the swing equation gives each interval's fall."""
    farm, load_mw, rise_per_s = point.system.equipment[W1], point.load_mva.real.sum(), 1e-3
    wave = (rise_per_s * 1e4 / (2 * np.pi), 1e4)
    found = course(point, W1, share, (3.0, 8.0), 13.0, wander=(wave,))
    others = point.inertia_mws_per_hz.sum() - point.inertia_mws_per_hz[W1]
    own = farm.inertia_max_s * share * point.online_mw[W1] / 50
    for begin, end, inertia in ((1, 3, others), (5, 8, others + own), (10, 13, others)):
        before, after = np.interp([begin, end], found.time_s, found.deviation_hz)
        lost_mws = load_mw * rise_per_s * (end**2 - begin**2) / 2
        assert before - after == pytest.approx(lost_mws / (2 * inertia), rel=0.05)


def test_with_no_farm_online_there_is_nothing_to_switch(point):
    with pytest.raises(NotSimulated, match="no switchable farm"):
        switch(replace(point, online_mw=0 * point.online_mw))
