"""With no line resistance, ANDES and the audit must find the same fall by separate means."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import speed_of
from bench_core.simulation.points.balancing import operating_point
from bench_core.simulation.points.point import NotSimulated
from bench_core.simulation.time_domain import replay as replaying
from bench_core.simulation.time_domain.andes_grid import AndesGrid
from bench_core.simulation.time_domain.replay import replay
from bench_core.simulation.time_domain.stepping import Run
from bench_core.system.contingencies import Contingency, common_loss
from helpers.operations import solved_operation

pytest.importorskip("andes")

LOSSLESS = (("branches.*.resistance_pu", 0),)
GOVERNORS = (
    ("response", "governor"),
    ("deadband_hz", 0.015),
    ("units.*.droop_pu", 0.05),
    ("units.*.governor_time_s", 0.5),
    ("units.*.high_pressure_share", 0.3),
    ("units.*.reheat_time_s", 7),
)


@cache
def hour(system, settings=LOSSLESS, **arguments):
    """The first hour's point and events."""
    _, operation = solved_operation(system, hours=1, set=dict(settings), **arguments)
    return operating_point(operation), operation.events


def exact(settings=LOSSLESS, **arguments):
    return hour("ieee30-gfm", settings, frequency="exact", **arguments)


def step(point):
    return replay(point, common_loss(point.system))


def trip(name):
    return Contingency("trip", f"trip of {name}", lost=(name,))


def assert_agrees(point, events, rows=(0,)):
    for row in rows:
        weakened = point.with_failed(events.failed_in(row))
        trace = replay(weakened, events.contingency[row], events.terms.shed[row])
        assert 0.1 < trace.nadir_hz == pytest.approx(events.nadir_hz[row], abs=0.01)


def one_mass_nadir_hz(point, loss_mw, without=None):
    system = point.system
    left = np.array([item.name != without for item in system.equipment])
    holds = left & (point.pfr_mw > 0)
    return Disturbances.of(
        point.inertia_mws_per_hz @ left,
        point.load_damping_mw_per_hz + point.damping_mw_per_hz @ left,
        loss_mw,
        point.pfr_mw[holds],
        [speed_of(system, system.equipment[place]) for place in np.flatnonzero(holds)],
    ).nadir_hz()[0]


def with_system(point, table, **fields):
    record = getattr(point.system, table).model_copy(update=fields)
    return replace(point, system=point.system.model_copy(update={table: record}))


def with_rows(point, table, **fields):
    rows = tuple(row.model_copy(update=fields) for row in getattr(point.system, table))
    return replace(point, system=point.system.model_copy(update={table: rows}))


@pytest.mark.parametrize(
    "start", [pytest.param("2020-06-19T00:00", marks=pytest.mark.slow), "2020-06-19T12:00"]
)
@pytest.mark.parametrize("settings", [LOSSLESS, LOSSLESS + GOVERNORS], ids=["ramps", "governors"])
def test_a_step_of_load_agrees_with_the_audit(settings, start):
    assert_agrees(*exact(settings, start=start))


def test_the_worst_trip_of_a_unit_agrees_with_the_audit():
    point, events = hour("ieee39", gap=0.05)
    assert_agrees(point, events, events.worst(events.nadir_hz))


@pytest.mark.parametrize("support", ["inertia", "damping", "both"])
def test_islanding_with_delayed_shedding_agrees_with_the_audit(support):
    point, events = hour("ieee33-microgrid", support=support)
    assert events.terms.shed[0] > 0
    assert_agrees(point, events)


def test_a_failed_inverter_gives_nothing():
    point, events = hour("ieee33-microgrid", (*LOSSLESS, ("failed_updates", 1)))
    (worst,) = events.worst(events.nadir_hz)
    assert events.nadir_hz[worst] > events.nadir_hz[0] + 0.1
    assert_agrees(point, events, [worst])


def test_batteries_carry_an_island_with_no_machine():
    large = (("batteries.*.power_mw", 6), ("batteries.*.energy_mwh", 60), ("imports.*.p_max_mw", 4))
    dear = (("units.*.initial_on", False), ("units.*.no_load_cost_per_h", 5000))
    point, events = hour("ieee33-microgrid", LOSSLESS + large + dear)
    assert not point.on[: len(point.system.units)].any()
    assert_agrees(point, events)


def test_the_recovery_of_rotors_deepens_the_fall():
    point, _ = hour("ieee30-voltage")
    is_farm = np.array([item in point.system.farms for item in point.system.equipment])
    weak = replace(point, damping_mw_per_hz=-3.0 * is_farm)
    assert one_mass_nadir_hz(weak, 50) > one_mass_nadir_hz(point, 50) + 0.05
    assert step(weak).nadir_hz == pytest.approx(one_mass_nadir_hz(weak, 50), abs=0.01)


@pytest.mark.parametrize("farm", ["W1", "W3"])
def test_a_farm_responds_at_its_own_speed(farm):
    point = with_rows(exact()[0], "farms", pfr_delivery_s=2.0, pfr_delay_s=1.0)
    holds = np.array([item.name == farm for item in point.system.equipment])
    point = replace(point, pfr_mw=point.pfr_mw + 20 * holds)
    assert step(point).nadir_hz == pytest.approx(one_mass_nadir_hz(point, 50), abs=0.002)


def test_a_farm_takes_its_inertia_with_it():
    point, _ = exact()
    place = [item.name for item in point.system.equipment].index("W2")
    assert point.inertia_mws_per_hz[place] > 0
    point = replace(point, pfr_mw=3 * point.pfr_mw)
    expected = one_mass_nadir_hz(point, point.p_mw[place], without="W2")
    assert replay(point, trip("W2")).nadir_hz == pytest.approx(expected, abs=0.01)


def test_a_condenser_gives_its_inertia():
    point, _ = exact()
    place = int(np.flatnonzero(~point.on)[0])
    added = np.arange(len(point.on)) == place
    units = list(point.system.units)
    units[place] = units[place].model_copy(update={"p_max_mw": 0.0, "rating_mva": 200.0})
    point = replace(
        point,
        system=point.system.model_copy(update={"units": tuple(units)}),
        on=point.on | added,
        inertia_mws_per_hz=point.inertia_mws_per_hz + 20 * added,
    )
    assert step(point).nadir_hz == pytest.approx(one_mass_nadir_hz(point, 50), abs=0.002)


def test_the_rocof_is_the_mean_over_half_a_second():
    point, events = exact()
    trace, (fall_hz, _) = step(point), events.terms.course(np.array([0.5]))
    assert trace.rocof_hz_per_s == pytest.approx(fall_hz[0, 0] / 0.5, rel=0.01)
    assert trace.bus_rocof_hz_per_s == pytest.approx(trace.rocof_hz_per_s, rel=0.2)
    assert trace.deviation_hz.min() == -trace.nadir_hz


def test_losses_deepen_the_fall_and_loads_that_follow_the_voltage_ease_it():
    point, events = exact(())
    nadir_hz = step(point).nadir_hz
    assert nadir_hz > events.nadir_hz[0] + 0.05
    assert step(with_system(point, "dynamics", load_p_exponent=1.0)).nadir_hz < nadir_hz
    # Next to the largest machine, the step crosses fewer lines.
    assert step(with_system(point, "dynamics", step_bus=2)).nadir_hz < nadir_hz - 0.02


def test_a_schedule_with_no_nadir_limit_is_caught():
    point, _ = hour("ieee30-gfm", (), frequency="no-nadir", start="2020-06-19T12:00")
    assert step(point).nadir_hz > 2 * point.system.frequency.nadir_limit_hz


def test_with_no_response_the_frequency_collapses():
    point, _ = exact()
    trace = step(replace(point, pfr_mw=0 * point.pfr_mw))
    assert trace.nadir_hz == math.inf > trace.rocof_hz_per_s
    assert "the frequency falls by 5 Hz" in trace.adjustments[-1]


def test_a_step_that_the_network_cannot_carry_collapses_the_voltage():
    point = with_system(exact()[0], "frequency", loss_mw=150.0)
    trace = step(with_system(point, "dynamics", step_bus=29))
    assert trace.nadir_hz == math.inf
    assert "the voltage collapses" in trace.adjustments[-1]


@pytest.mark.parametrize("loss_mw", [pytest.param(120.0, marks=pytest.mark.slow), 130.0])
def test_every_step_solves_the_network_while_a_voltage_springs_back(monkeypatch, loss_mw):
    """Here Newton's method chatters, which ANDES takes for convergence."""
    residuals, deviation_hz = [], AndesGrid.deviation_hz

    def watched(grid):
        residuals.append(np.abs(grid.andes.dae.g).max())
        return deviation_hz(grid)

    monkeypatch.setattr(AndesGrid, "deviation_hz", watched)
    point, _ = exact((), start="2020-06-19T10:00")
    trace = step(with_system(point, "frequency", loss_mw=loss_mw))
    assert max(residuals) < 1e-4
    assert trace.nadir_hz == math.inf and trace.time_s[-1] > 5


def test_a_step_that_leaves_a_residual_is_refused_whatever_andes_says(monkeypatch):
    def careless(grid, drive):
        grid.andes.TDS.config.tol = 1e3
        return Run(grid, drive)

    monkeypatch.setattr(replaying, "Run", careless)
    with pytest.raises(NotSimulated, match="does not converge"):
        step(exact()[0])


def test_the_trip_of_a_unit_that_is_off_is_no_event():
    point, _ = exact()
    name = point.system.units[int(np.flatnonzero(~point.on)[0])].name
    assert replay(point, trip(name)).nadir_hz == 0


def test_an_unbalanced_point_is_not_simulated():
    point, _ = exact()
    with pytest.raises(NotSimulated, match="differs from ours"):
        step(replace(point, load_mva=1.05 * point.load_mva))
    with pytest.raises(NotSimulated, match="does not converge"):
        step(replace(point, load_mva=50 * point.load_mva))


def test_drift_before_the_event_is_not_simulated(monkeypatch):
    def disturbed(grid, drive):
        grid.add_power(next(part for part in grid.parts if part.forms_grid), 1.0)
        return Run(grid, drive)

    monkeypatch.setattr(replaying, "Run", disturbed)
    with pytest.raises(NotSimulated, match="drifts"):
        step(exact()[0])


def test_a_failure_of_the_solver_is_no_collapse(monkeypatch):
    solve = Run._solve
    monkeypatch.setattr(Run, "_solve", lambda run, t, step: t < 1 and solve(run, t, step))
    with pytest.raises(NotSimulated, match=r"does not converge 1\.00 s after"):
        step(exact()[0])


def test_a_step_at_an_unknown_bus_is_not_simulated():
    point, _ = exact()
    with pytest.raises(NotSimulated, match=r"step_bus \(99\)"):
        step(with_system(point, "dynamics", step_bus=99))


def test_a_point_that_is_unstable_by_itself_is_not_simulated():
    # AndesGrid-following farms at more than the weak network can take.
    point, _ = hour("ieee30-voltage", (), start="2020-06-19T18:00")
    with pytest.raises(NotSimulated, match="unstable even without the event"):
        step(point)


def test_stabilisers_act_on_the_swings_and_give_no_response():
    point, _ = exact(start="2020-06-19T12:00")
    tripped = trip(point.system.units[int(np.flatnonzero(point.on)[1])].name)
    point = replace(point, pfr_mw=2 * point.pfr_mw)
    free, calm = (
        replay(with_system(point, "dynamics", swing_decay_per_s=rate), tripped) for rate in (0, 5)
    )
    assert calm.nadir_hz == pytest.approx(free.nadir_hz, abs=0.001)
    assert calm.bus_rocof_hz_per_s != pytest.approx(free.bus_rocof_hz_per_s, abs=0.001)


def test_a_slow_fall_is_followed_until_it_has_a_verdict():
    point, _ = exact()
    heavy = replace(point, inertia_mws_per_hz=110 * point.inertia_mws_per_hz, pfr_mw=0 * point.p_mw)
    limit_hz = point.system.frequency.nadir_limit_hz
    trace = step(with_system(heavy, "dynamics", collapse_hz=limit_hz, time_step_s=0.2))
    assert trace.nadir_hz == math.inf and trace.time_s[-1] > 300


def test_a_fall_that_is_cut_short_within_the_limit_is_no_pass():
    with pytest.raises(NotSimulated, match="with the frequency falling"):
        step(with_system(exact()[0], "dynamics", longest_replay_s=1.0))
