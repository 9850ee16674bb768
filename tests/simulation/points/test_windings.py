"""The base on which a machine's data is given must not change how it behaves."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from bench_core.formats.export import write_system_folder
from bench_core.simulation.points.balancing import operating_point
from bench_core.simulation.points.windings import on_own_size, size_mva
from bench_core.simulation.small_signal.analysis import least_damped
from bench_core.simulation.time_domain.replay import replay
from bench_core.system.contingencies import common_loss
from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Unit
from bench_core.system.limits import Frequency
from helpers.operations import solved_operation


def on_base(base_mva, name="G2", bus=2, **fields):
    """A machine of 1,000 MVA."""
    ratio = base_mva / 1000
    per_unit = {"reactance_pu": 0.25 * ratio, "inertia_s": 4 / ratio, "droop_pu": 0.05 * ratio}
    given = {"p_max_mw": 750, "q_min_mvar": -999, "must_run": True, "initial_on": True} | fields
    return Unit(name=name, bus=bus, rating_mva=base_mva, **per_unit, **given)


@pytest.mark.parametrize("base_mva", [1, 100, 300, 1000, 20_000])
@pytest.mark.parametrize("limits", [{}, {"p_max_mw": 0}, {"p_min_mw": -700, "p_max_mw": -700}])
def test_the_size_is_found_on_any_base(base_mva, limits):
    unit = on_own_size(on_base(base_mva, **limits))
    found = (unit.base_mva, unit.reactance_pu, unit.inertia_s, unit.droop_pu)
    assert found == pytest.approx((1000, 0.25, 4, 0.05))


def test_a_rating_gives_way_to_the_power_but_not_to_a_placeholder():
    assert size_mva(Unit(name="G", rating_mva=100, p_max_mw=700)) == 700
    assert size_mva(Unit(name="G", rating_mva=100, p_max_mw=99_999, reactance_pu=0.5)) == 200
    assert size_mva(Unit(name="G", rating_mva=100, p_max_mw=80, reactance_pu=0.8)) == 100


@cache
def point_with(base_mva):
    governed = {"pfr_max_mw": 100, "governor_time_s": 0.4}
    system = System(
        name="three-buses",
        buses=(Bus(number=1), Bus(number=2), Bus(number=3, load_mw=1100, load_mvar=150)),
        branches=tuple(Branch(from_bus=n, to_bus=3, reactance_pu=0.02) for n in (1, 2)),
        units=(
            on_base(1000, "G1", 1, marginal_cost_per_mwh=2, **governed),
            on_base(base_mva, p_min_mw=700, marginal_cost_per_mwh=3, **governed),
            Unit(name="SVC", bus=3, p_max_mw=0, inertia_s=0, rating_mva=5000, must_run=True),
        ),
        frequency=Frequency(
            loss_mw=40,
            response="governor",
            pfr_delivery_s=10,
            rocof_limit_hz_per_s=1,
            nadir_limit_hz=1,
            steady_state_limit_hz=0.5,
        ),
    )
    with TemporaryDirectory() as folder:
        write_system_folder(system, path := Path(folder, "system"))
        operation = solved_operation(path, hours=1, frequency="exact:loss_margin=0.25")[1]
    return operating_point(operation)


def test_a_replay_is_the_same_on_any_base():
    pytest.importorskip("andes")
    own, other = (replay(x, common_loss(x.system)) for x in map(point_with, (1000, 100)))
    assert own.nadir_hz < 1
    assert other.deviation_hz == pytest.approx(own.deviation_hz, abs=1e-6)
    assert other.bus_rocof_hz_per_s == pytest.approx(own.bus_rocof_hz_per_s, rel=1e-4)
    assert any("G2" in note for note in point_with(100).adjustments)


def test_the_modes_are_the_same_on_any_base_and_a_compensator_is_no_machine():
    pytest.importorskip("hermess")
    own, other = (least_damped(point_with(base)) for base in (1000, 100))
    assert other.damping_ratio == pytest.approx(own.damping_ratio, rel=1e-4)
    assert ["inverter" in note for note in own.adjustments if "SVC" in note] == [True]
