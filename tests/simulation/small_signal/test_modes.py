"""The modes against HERMESS's own run and against theory, and the points that have none."""

import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from bench_core.overrides.applying import apply_overrides, unchecked_changes
from bench_core.simulation.points.balancing import operating_point
from bench_core.simulation.points.point import NotSimulated
from bench_core.simulation.small_signal import parameters
from bench_core.simulation.small_signal.analysis import least_damped
from bench_core.simulation.small_signal.quiet import quiet
from bench_core.system.description import System
from bench_core.system.dynamics import InverterControl
from bench_core.system.equipment import Battery, Branch, Bus
from bench_core.system.limits import Frequency
from helpers.operations import solved_operation
from helpers.small_signal import farm, machine, on_infinite_bus, one_inverter, point_of
from helpers.solving import bundled

pytestmark = pytest.mark.skipif(not find_spec("hermess"), reason="needs the extra `simulate`")


def at_hz(hz):
    limits = ("rocof_limit_hz_per_s", "nadir_limit_hz", "steady_state_limit_hz")
    return Frequency(nominal_hz=hz, pfr_delivery_s=10, **dict.fromkeys(limits, 1))


def eigenvalue(point):
    mode = least_damped(point)
    return complex(mode.growth_per_s, 2 * np.pi * mode.frequency_hz)


def island(charging_pu=0.0, **tables):
    """A farm, a load and a machine in a row, with a tap."""
    line = {"resistance_pu": 0.02, "charging_pu": charging_pu}
    parts = {
        "buses": (Bus(number=1), Bus(number=2, load_mw=150, load_mvar=20), Bus(number=3)),
        "branches": (
            Branch(from_bus=1, to_bus=2, reactance_pu=0.5, tap_ratio=0.97, **line),
            Branch(from_bus=2, to_bus=3, reactance_pu=0.1, **line),
        ),
        "units": (machine(bus=3, droop_pu=0.05, governor_time_s=0.3),),
        "farms": (farm(),),
    }
    return System(name="test", **parts | tables)


def eigenvalues_of_its_own_run(point, folder):
    """From a case file, with HERMESS's own power flow and eigenvalue analysis."""
    system = point.system
    governed = parameters.machine(system, system.units[0], 5.0)
    del governed["lead"]
    following = parameters.grid_following(system.inverter_control)
    rows = [
        (
            "SynchronousSubtransientSP",
            {"bus": "3", "avr": "AVRKundur", "pss": "PSSKundur", **governed},
        ),
        ("GridFollowing", {"bus": "1", "pll": "SRF_PLL", **following}),
        ("StaticZIP", {"bus": "2", "z_share": 1}),
        ("BusInit", {"bus": "1", "p": -point.p_mw[1], "v": 1, "type": "PV"}),
        ("BusInit", {"bus": "2", "p": 150, "q": 20, "type": "PQ"}),
        ("BusInit", {"bus": "3", "v": 1, "type": "slack"}),
    ]
    for b in system.branches:
        ends = {"bus_i": str(b.from_bus), "bus_j": str(b.to_bus), "trafo": b.tap_ratio}
        rows.append(
            ("Line", {"r": b.resistance_pu, "x": b.reactance_pu, "b": b.charging_pu} | ends)
        )
    lines = [
        ", ".join(
            [kind, *(f'{k} = "{v}"' if type(v) is str else f"{k} = {v}" for k, v in r.items())]
        )
        for kind, r in rows
    ]
    (folder / "sim_param.txt").write_text("\n".join(lines))
    found = []

    def analyse(dae):
        dae.eigenvalue_analysis()
        found.extend(dae.eigenvalues)
        return False

    with quiet():
        from hermess import SimulationCancelled
        from hermess.config import config
        from hermess.run import run

        settings = config.updated(
            system_root=folder.parent,
            testsystemfile=folder.name,
            fn=60,
            T_end=0.01,
            skip_disturance=True,
            small_signal_analysis=False,
            int_scheme_sim_options={},
        )
        with pytest.raises(SimulationCancelled):
            run(settings, init_callback=analyse)
    return np.array(found)


@pytest.mark.parametrize(("pll_gain", "stable"), [(0.225, True), (0.02, False)])
def test_the_mode_is_one_that_hermess_finds_by_itself(pll_gain, stable, tmp_path):
    system = island(0.02, frequency=at_hz(60), inverter_control=InverterControl(pll_gain=pll_gain))
    point = point_of(system, [60])
    ours, theirs = eigenvalue(point), eigenvalues_of_its_own_run(point, tmp_path)
    assert np.abs(theirs - ours).min() < 1e-6 * abs(ours)
    assert (ours.real < 0) == (theirs.real.max() < 1e-4) == stable


@pytest.mark.parametrize("hz", [50, 60])
def test_an_idle_machine_swings_as_the_classical_model_says(hz):
    # With one reactance throughout, the rotor's windings do nothing.
    fixed = dict.fromkeys(("reactance_pu", "xd1_pu", "xq1_pu", "xd_pu", "xq_pu"), 0.3)
    unit = machine(p_max_mw=0, rating_mva=200, **fixed)
    plain = InverterControl(stabiliser_gain_pu=0)
    system = on_infinite_bus(0.2, units=(unit,), frequency=at_hz(hz), inverter_control=plain)
    mode = least_damped(point_of(system, [0]))
    stiffness = 1 / (0.3 + 0.2 * 200 / 100)
    expected = np.sqrt(2 * np.pi * hz * stiffness / (2 * 5)) / (2 * np.pi)
    assert mode.frequency_hz == pytest.approx(expected, rel=0.01)


def test_a_grid_forming_part_swings_with_its_scheduled_inertia():
    system = on_infinite_bus(
        0.3,
        0.03,
        farms=(farm(control="gfm", reactance_pu=0.4, rating_mw=200),),
        inverter_control=InverterControl(gfm_damping_pu=5),
    )
    mode = least_damped(point_of(system, [0], gfm_share=[1, 0], inertia_mws_per_hz=[32, 0]))
    inertia_s, stiffness = 32 * 50 / 200, 1 / (0.4 + 0.3 * 200 / 100)
    expected = np.sqrt(2 * np.pi * 50 * stiffness / (2 * inertia_s)) / (2 * np.pi)
    assert mode.frequency_hz == pytest.approx(expected, rel=0.03)


def test_a_grid_forming_share_steadies_a_weak_farm():
    system = on_infinite_bus(0.8, 0.08, farms=(farm(control="switchable", reactance_pu=0.4),))
    none, some = (least_damped(point_of(system, [100], gfm_share=[s, 0])) for s in (0, 0.3))
    assert none.damping_ratio < 0 < some.damping_ratio


def test_inverters_at_one_bus_act_as_their_sum():
    battery = Battery(name="B", bus=1, power_mw=50, energy_mwh=50)
    halves = on_infinite_bus(1 / 1.3, farms=(farm(rating_mw=50),), batteries=(battery,))
    assert eigenvalue(point_of(halves, [50, 50])) == pytest.approx(eigenvalue(one_inverter(1.3)))


def test_a_bus_with_only_inductors_changes_nothing():
    halves = tuple(Branch(from_bus=a, to_bus=3, reactance_pu=0.25) for a in (1, 2))
    buses = tuple(Bus(number=number) for number in (3, 2, 1))
    system = on_infinite_bus(1, farms=(farm(),), buses=buses, branches=halves)
    assert eigenvalue(point_of(system, [100])) == pytest.approx(eigenvalue(one_inverter(2)))


def test_lossless_ringing_of_the_network_is_not_the_mode():
    line = Branch(from_bus=1, to_bus=2, reactance_pu=1, charging_pu=1e-5)
    ringing = point_of(on_infinite_bus(1, farms=(farm(),), branches=(line, line)), [100])
    assert eigenvalue(ringing) == pytest.approx(eigenvalue(one_inverter(2)), rel=1e-3)


@pytest.mark.parametrize("turn", [0, 2, -3])
def test_the_angle_reference_is_no_mode_and_does_not_matter(turn):
    system = island(farms=(farm(control="switchable", reactance_pu=0.4),))
    point = point_of(system, [70], gfm_share=[0, 0.4], inertia_mws_per_hz=[10, 4])
    turned = eigenvalue(replace(point, voltage_pu=point.voltage_pu * np.exp(1j * turn)))
    assert turned.real < -0.1
    assert turned == pytest.approx(eigenvalue(point))


def test_a_drift_without_oscillation_is_unstable():
    point = point_of(on_infinite_bus(0.5, units=(machine(),)), [100])
    # The same power also flows on the far side of the power-angle curve.
    far = np.exp(1j * (np.pi - np.angle(point.voltage_pu[0])))
    q_mvar = 100 * (1 - far.real) / 0.5
    mode = least_damped(replace(point, voltage_pu=np.array([far, 1]), q_mvar=np.full(2, q_mvar)))
    assert (mode.damping_ratio, mode.frequency_hz) == (-1, 0)


def test_what_is_assumed_is_reported():
    buses = (Bus(number=1, load_mw=-10, shunt_mvar=5), Bus(number=2, shunt_mw=1, shunt_mvar=-5))
    system = on_infinite_bus(0.2, units=(machine(inertia_s=0),), farms=(farm(),), buses=buses)
    mode = least_damped(point_of(system, [20, 20], inertia_mws_per_hz=[0, 5, 0]))
    assert mode.damping_ratio > 0
    assert mode.adjustments == (
        "inertia of 4 s assumed for G",
        "synthetic inertia and damping left out for W",
        "negative load taken as a grid-following inverter at bus 1",
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"p_mw": np.array([99.9, 0])}, "bus 1 is out of balance by 0.1 MVA"),
        ({"online_mw": np.zeros(2), "p_mw": np.zeros(2)}, "out of balance"),
        ({"voltage_pu": np.array([np.nan, 1])}, "not a solved power flow"),
    ],
)
def test_a_point_that_is_not_at_rest_has_no_mode(change, cause):
    with pytest.raises(NotSimulated, match=cause):
        least_damped(replace(one_inverter(2), **change))


def test_a_failed_initialisation_has_no_mode(monkeypatch):
    with quiet():
        from hermess.devices.inverter import GridFollowing
    monkeypatch.setattr(GridFollowing, "finit", lambda *_: None)
    with pytest.raises(NotSimulated, match="the initialisation of W failed"):
        least_damped(one_inverter(2))


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        ("branches.1-2.phase_shift_deg", 5, "branch 1-2 has a phase shift"),
        ("branches.1-2.reactance_pu", -0.1, "branch 1-2 has a reactance of 0 or less"),
        ("units.G.leakage_pu", 0.5, "the reactances of G must rise"),
    ],
)
def test_what_cannot_be_modelled_is_refused(setting, value, cause):
    sound = on_infinite_bus(0.2, units=(machine(reactance_pu=0.25),))
    system = unchecked_changes(sound, {setting: value}, "test")
    with pytest.raises(NotSimulated, match=cause):
        least_damped(point_of(system, [50]))


@pytest.mark.parametrize(
    "field", ["leakage_pu", "reactance_pu", "xd1_pu", "xq1_pu", "xd_pu", "xq_pu"]
)
@pytest.mark.parametrize("value", [0.1, 2.0])
def test_default_reactances_give_way_to_a_units_own(field, value):
    unit = machine(**{field: value})
    x = parameters.machine(on_infinite_bus(0.2), unit, 5.0)
    assert 0 < x["x_l"] < x["x_dsec"] <= x["x_dprim"] <= x["x_d"]
    assert x["x_qsec"] <= x["x_qprim"] <= x["x_q"]
    assert value in [number for name, number in x.items() if name.startswith("x_")]


def test_an_import_alone_has_no_mode():
    system = on_infinite_bus(0.2, buses=(Bus(number=1, load_mw=10), Bus(number=2)))
    with pytest.raises(NotSimulated, match="no machine or inverter is running"):
        least_damped(point_of(system, []))


@pytest.mark.parametrize(
    "name", ["ieee30-gfm", "ieee30-voltage", "ieee33-microgrid", "ieee39", "diesel-island"]
)
def test_a_scheduled_hour_is_stable(name):
    quick = {"frequency": "none"} if name == "ieee39" else {}
    _, operation = solved_operation(name, hours=1, gap=0.01, **quick)
    mode = least_damped(operating_point(operation))
    assert 0 < mode.damping_ratio < 1
    assert 0.2 < mode.frequency_hz < 50


def test_without_stabilisers_the_rotors_of_ieee39_swing_apart():
    settings = {"stabiliser_gain_pu": "0"}
    _, operation = solved_operation("ieee39", hours=1, frequency="none", set=settings)
    mode = least_damped(operating_point(operation))
    assert mode.damping_ratio < 0
    assert 0.2 < mode.frequency_hz < 2


def test_every_field_can_be_set_by_its_bare_name():
    settings = dict.fromkeys(InverterControl.model_fields, 0.125)
    assert dict(apply_overrides(bundled("ieee30-gfm"), settings).inverter_control) == settings


UNTOUCHED = """
import logging, sys
import numpy as np
from helpers.small_signal import least_damped, one_inverter

def state():
    return (logging.root.handlers[:], logging.root.level, logging.root.manager.disable,
            np.get_printoptions(), np.random.get_state()[1].tolist(), "matplotlib" in sys.modules)

point, before = one_inverter(1.3), state()
assert "hermess" not in sys.modules
assert least_damped(point) == least_damped(point)
assert state() == before
"""


def test_it_leaves_no_trace_in_a_process(tmp_path):
    path = f"import sys; sys.path[:0] = {[str(Path(p).resolve()) for p in sys.path]!r}"
    done = subprocess.run(
        [sys.executable, "-c", path + UNTOUCHED], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())
