"""The summary, criteria from plugins, and the tables that the audit accepts."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bench_core.audit.apply import audit_schedule
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.base.errors import InputError, PluginError
from bench_core.base.schedule import Schedule
from bench_core.files import csv_text
from bench_core.system.description import System
from bench_core.system.equipment import Farm, Unit
from bench_core.system.limits import Frequency
from helpers.schedules import audit, make_schedule, make_tree, tampered

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FARM = {"rating_mw": 50, "profile": "wind", "reactance_pu": 0.4, "inertia_max_s": 5}
LIMITS = {"rocof_limit_hz_per_s": 1, "nadir_limit_hz": 1, "steady_state_limit_hz": 1}
SYSTEM = System(
    name="small",
    lost_load_cost_per_mwh=1000,
    frequency=Frequency(loss_mw=5, pfr_delivery_s=5, **LIMITS),
    units=[Unit(name="G1", p_max_mw=200, inertia_s=5, pfr_max_mw=20)],
    farms=[Farm(name="007", control="switchable", **FARM)],
)
TREE = make_tree([None, 0, 0], duration_h=[1, 3, 3], availability={"007": 0.5})
CLEAN = make_schedule(
    SYSTEM, TREE, p_mw={"G1": [80, 90, 100], "007": [20, 10, 0]}, pfr_mw={"G1": [5, 10, 20]}
)


def applied(*assessments):
    criteria = [Criterion("mine", "MW", "", lambda _, found=found: found) for found in assessments]
    return audit_schedule(SYSTEM, TREE, CLEAN, criteria)


def test_the_built_in_criteria_come_in_order():
    result = audit(SYSTEM, TREE, CLEAN)
    assert list(result.table) == ["node", "criterion", "value", "limit", "margin", "detail"]
    names = ["schedule", "rocof", "nadir", "steady_state", "headroom", "gscr"]
    rates = [key for key in result.summary if key.endswith("_violation_rate")]
    assert rates[: len(names)] == [f"{name}_violation_rate" for name in names]
    assert result.table["node"].tolist() == ["n0", "n1", "n2"] * 5
    assert result.violations.empty


def test_the_rate_is_weighted_by_probability_and_duration():
    result = applied(Assessment(1, 1, [-0.9e-4, -1.1e-4, np.inf]))
    assert result.summary == {"mine_violation_rate": 1.5 / 4, "mine_worst_margin": -1.1e-4}
    assert result.violations["node"].tolist() == ["n1"]


@pytest.mark.parametrize("field", ["value", "limit", "margin"])
def test_nan_never_passes(field):
    result = applied(replace(Assessment(1, 2, 0.5), **{field: [np.nan, 1, 1]}))
    assert result.summary == {"mine_violation_rate": 0.25, "mine_worst_margin": -np.inf}
    assert result.table["detail"].tolist() == ["not a number", "", ""]


def test_a_plugins_criterion_reads_the_schedule_as_arrays():
    def assess(operation):
        return Assessment.at_most(operation.farms.p_mw.sum(axis=1) / operation.load_mw, 0.1)

    result = audit_schedule(SYSTEM, TREE, CLEAN, [Criterion("share", "p.u.", "", assess)])
    assert result.table["margin"].tolist() == pytest.approx([-1, 0, 1])


@pytest.mark.parametrize("found", [[Assessment([1, 2], 1, 0)], [None], [Assessment(1, 1, 0)] * 2])
def test_a_faulty_criterion_is_named(found):
    with pytest.raises(PluginError, match="'mine'"):
        applied(*found)


def test_no_criteria_give_an_empty_table():
    assert applied().table.shape == (0, 6)


def test_row_order_optional_columns_and_a_trip_through_csv_change_nothing(tmp_path):
    nodes = CLEAN.nodes[["node", "parent", "probability", "load_mw", "shed_mw"]][::-1]
    units = CLEAN.units.drop(columns=["kind", "spinning_mw", "q_mvar", "soc", "damping_mw_per_hz"])
    tables = []
    for table in (nodes, units.sample(frac=1, random_state=0)):
        path = tmp_path / "table.csv"
        path.write_text(csv_text.to_csv(table), encoding="utf-8")
        tables.append(csv_text.read_csv(path, ["node", "parent", "unit"]))
    expected = audit(SYSTEM, TREE, CLEAN).table
    pd.testing.assert_frame_equal(audit(SYSTEM, TREE, Schedule(*tables)).table, expected)


@pytest.mark.parametrize(
    ("unit", "cells", "message"),
    [
        ("G1", {"p_mw": np.nan}, "units.csv: node 'n1', unit 'G1': p_mw is empty"),
        ("G1", {"on": " "}, "unit 'G1': on is empty"),
        ("G1", {"pfr_mw": np.nan}, "unit 'G1': pfr_mw is empty"),
        ("007", {"gfm_share": np.nan}, "unit '007': gfm_share is empty"),
        ("007", {"inertia_mws_per_hz": np.nan}, "unit '007': inertia_mws_per_hz is empty"),
        ("G1", {"p_mw": "90 MW"}, "p_mw is '90 MW', not a finite number"),
        ("G1", {"q_mvar": np.inf}, "q_mvar is 'inf', not a finite number"),
        ("G1", {"kind": "farm"}, "kind is 'farm', but the system has a machine"),
        (None, {"shed_mw": np.nan}, "nodes.csv: node 'n1': shed_mw is empty"),
    ],
)
def test_a_bad_cell_is_refused(unit, cells, message):
    with pytest.raises(InputError, match=message):
        audit(SYSTEM, TREE, tampered(CLEAN, "n1", unit, **cells))


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("units", lambda t: t[1:], "units.csv: node 'n0', unit 'G1': there is no row"),
        ("units", lambda t: t[:0], "units.csv: node 'n0', unit 'G1': there is no row"),
        ("units", lambda t: pd.concat([t, t[-1:]]), "'n2', unit '007': there is more than one row"),
        ("units", lambda t: t.replace("G1", "g1"), "unknown unit 'g1'. Did you mean 'G1'"),
        ("units", lambda t: t.replace("n2", "n9"), "units.csv: unknown node 'n9'"),
        ("units", lambda t: t.drop(columns="p_mw"), "units.csv: there is no column 'p_mw'"),
        ("units", lambda t: t.rename(columns={"soc": "on"}), "more than one column 'on'"),
        ("nodes", lambda t: t[:2], "nodes.csv: node 'n2': there is no row"),
        ("nodes", lambda t: pd.concat([t, t]), "nodes.csv: node 'n0': there is more than one row"),
        ("nodes", lambda t: t.replace("n2", "n9"), "nodes.csv: unknown node 'n9'"),
        ("nodes", lambda t: t.drop(columns="node"), "nodes.csv: there is no column 'node'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(table, change, message):
    with pytest.raises(InputError, match=message):
        audit(SYSTEM, TREE, replace(CLEAN, **{table: change(getattr(CLEAN, table))}))


def test_case_and_spaces_in_a_header_do_not_hide_a_column():
    units = tampered(CLEAN, "n1", "007", q_mvar=60, kind=" Farm").units
    schedule = replace(CLEAN, units=units.rename(columns=lambda name: f" {name.upper()}"))
    assert audit(SYSTEM, TREE, schedule).violations["detail"].tolist() == ["capacity circle: 007"]


def test_the_audit_loads_no_model_and_its_hook_no_library():
    script = """
import sys
import bench_core.extensions.builtin as builtin
assert not {"numpy", "pandas"} & set(sys.modules)
import bench_core.audit.apply
builtin.stabench_criteria()
assert not {"bench_core.model", "bench_plugins", "pyomo", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
