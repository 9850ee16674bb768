"""A one-file plugin judges by the events and the network's matrix, through public names alone."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bench_core.audit.apply import audit_schedule
from bench_core.extensions.plugin_files import PluginFile
from bench_core.extensions.registry import Registry
from bench_core.system.description import System
from bench_core.system.equipment import Branch, Bus, Farm, Unit
from bench_core.system.limits import Frequency
from helpers.schedules import make_schedule, make_tree

PLUGIN = """
import numpy as np
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.physics.grid import Grid
from bench_core.plugin import contingencies, hookimpl

def fall_at_two_seconds(operation):
    events = operation.events
    fall_hz = events.terms.course(np.array([2.0]))[0][:, 0]
    worst = events.worst(fall_hz)
    kinds = [events.contingency[row].kind for row in worst]
    details = [f"{kind}: {name}" for kind, name in zip(kinds, events.names(worst))]
    return Assessment.at_most(fall_hz[worst], 1.0, details)

def impedance_at(bus, grid, operation):
    matrix = grid.susceptance(operation.machines.on, operation.gfm_capacity_mw)
    at = grid.buses.index(bus)
    return np.linalg.inv(matrix)[:, at, at]

def intact(operation):
    return Assessment.at_most(impedance_at(3, operation.grid, operation), 1.0)

def after_any(operation):
    grids = [Grid.of(operation.system, [2], after=one) for one in contingencies(operation.system)]
    return Assessment.at_most(np.max([impedance_at(2, g, operation) for g in grids], axis=0), 1.0)

@hookimpl
def stabench_criteria():
    return [Criterion(f.__name__, "", "", f) for f in (fall_at_two_seconds, intact, after_any)]
"""
LIMITS = {"rocof_limit_hz_per_s": 1, "nadir_limit_hz": 1, "steady_state_limit_hz": 1}
MACHINE = {"p_max_mw": 200, "inertia_s": 5, "pfr_max_mw": 100}
FARM = {"rating_mw": 100, "profile": "wind", "reactance_pu": 0.5, "credible_loss": True}
# A and B are at bus 1, and W at bus 3. Between them is bus 2, which has no equipment.
SYSTEM = System(
    name="three-bus",
    frequency=Frequency(loss_mw=30, pfr_delivery_s=10, load_damping_per_hz=0.01, **LIMITS),
    buses=[Bus(number=number) for number in (1, 2, 3)],
    branches=[Branch(from_bus=a, to_bus=a + 1, reactance_pu=x) for a, x in ((1, 0.1), (2, 0.3))],
    units=[
        Unit(name="A", bus=1, reactance_pu=0.2, credible_loss=True, **MACHINE),
        Unit(name="B", bus=1, reactance_pu=0.8, **MACHINE),
    ],
    farms=[Farm(name="W", bus=3, control="switchable", **FARM)],
)
TREE = make_tree(2, availability={"W": 1.0})


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    (path := tmp_path_factory.mktemp("plugin") / "mine.py").write_text(PLUGIN)
    schedule = make_schedule(
        SYSTEM,
        TREE,
        p_mw={"A": [40, 5], "B": [50, 85], "W": 10},
        pfr_mw={"A": 20, "B": 60},
        gfm_share={"W": [0, 1]},
    )
    criteria = Registry([PluginFile.read(path)]).criteria
    own = [criteria[name] for name in ("fall_at_two_seconds", "intact", "after_any")]
    return lambda **changes: audit_schedule(SYSTEM.model_copy(update=changes), TREE, schedule, own)


def column(audit, criterion, name="value"):
    return audit.table.loc[audit.table["criterion"] == criterion, name].tolist()


def test_the_events_are_those_of_the_swing_equation(audited):
    def fall_hz(inertia, loss_mw, pfr_mw):
        def rate(t, x):
            return (loss_mw - pfr_mw * t / 10 - 0.01 * 100 * x) / (2 * inertia)

        return solve_ivp(rate, (0, 2), [0.0], rtol=1e-10, atol=1e-12).y[0, -1]

    # Each machine has 20 MWs/Hz. A trip takes that with it, and the response too.
    found = audited()
    expected = [fall_hz(20, 40, 60), fall_hz(40, 30, 80)]
    assert column(found, "fall_at_two_seconds") == pytest.approx(expected)
    details = column(found, "fall_at_two_seconds", "detail")
    assert details == ["trip: trip of A", "step: loss of 30 MW"]


def test_the_matrix_is_that_of_reactances_in_series_and_in_parallel(audited):
    def parallel(*reactances):
        return 1 / np.sum(1 / np.array(reactances))

    # On the system's base, A is behind 0.1 and B behind 0.4. W forms the grid at the second node.
    found, both = audited(), parallel(0.1, 0.4)
    assert column(found, "intact") == pytest.approx([both + 0.4, parallel(both + 0.4, 0.5)])
    assert column(found, "after_any") == pytest.approx([0.5, parallel(0.5, 0.8)])


def test_a_farm_that_trips_takes_its_strength_with_it(audited):
    units = tuple(unit.model_copy(update={"credible_loss": False}) for unit in SYSTEM.units)
    assert column(audited(units=units), "after_any") == pytest.approx([0.08 + 0.1] * 2)


def test_without_the_data_the_criterion_is_not_assessed(audited):
    assert list(audited(frequency=None).not_assessed) == ["fall_at_two_seconds"]
    assert list(audited(buses=(), branches=()).not_assessed) == ["intact", "after_any"]
    unknown = tuple(unit.model_copy(update={"inertia_s": None}) for unit in SYSTEM.units)
    assert "inertia_s" in audited(units=unknown).not_assessed["fall_at_two_seconds"]
