"""Whatever an outside schedule states is checked, or refused by name."""

import pandas as pd
import pytest

from bench_core import api
from helpers.command_line import stabench

SYSTEM = "ieee33-microgrid"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    out = tmp_path_factory.mktemp("solved")
    choices = {"support": "inertia", "network": "dc"}
    row = api.run(SYSTEM, out, with_=choices, hours=2, set_={"loss_mw": 0.6}, report=False)
    return out / "cases" / row["case"].item()


def edited(solved, folder, file, kind=None, rename=None, **cells):
    for path in solved.iterdir():
        (folder / path.name).write_bytes(path.read_bytes())
    table = pd.read_csv(folder / file, dtype=str)
    row = table.index[table["kind"] == kind][0] if kind else 0
    for column, value in cells.items():
        table.loc[row, column] = str(value)
    table.rename(columns=rename or {}).to_csv(folder / file, index=False)
    return folder


def faults(folder, **options):
    table = api.audit(SYSTEM, folder, **options)
    return table.query("criterion == 'schedule' and margin < -1e-4")["detail"].tolist()


@pytest.mark.parametrize(
    ("file", "kind", "cells", "detail"),
    [
        ("units.csv", "battery", {"pfr_mw": 600}, "primary response limit: B1"),
        ("units.csv", "battery", {"spinning_mw": 0.1}, "spinning_mw from a battery"),
        ("units.csv", "battery", {"on": 0}, "in use while on is 0"),
        ("units.csv", "import", {"pfr_mw": 1}, "pfr_mw from an import"),
        ("units.csv", "import", {"inertia_mws_per_hz": 1}, "inertia_mws_per_hz from an import"),
        ("units.csv", "farm", {"damping_mw_per_hz": 1}, "damping_mw_per_hz from a farm"),
        ("units.csv", "machine", {"gfm_share": 1}, "gfm_share from a machine"),
        ("units.csv", "machine", {"inertia_mws_per_hz": 9}, "system's: G1 (9 against 0.3)"),
        ("nodes.csv", None, {"loss_mw": 20}, "loss_mw differs from the system's (20 against 0.6)"),
        ("nodes.csv", None, {"inertia_mws_per_hz": 50}, "inertia_mws_per_hz differs"),
        ("nodes.csv", None, {"damping_mw_per_hz": 5}, "damping_mw_per_hz differs"),
        ("nodes.csv", None, {"pfr_mw": 5}, "pfr_mw differs"),
        ("nodes.csv", None, {"duration_h": 2}, "duration differs"),
        ("nodes.csv", None, {"time": "2020-06-20 00:00:00"}, "time differs"),
    ],
)
def test_a_figure_of_other_physics_is_a_violation(solved, tmp_path, file, kind, cells, detail):
    folder = edited(solved, tmp_path, file, kind, **cells)
    (found,) = faults(folder)
    assert detail in found


def test_such_a_violation_fails_a_strict_audit(solved, tmp_path):
    folder = edited(solved, tmp_path, "nodes.csv", loss_mw=20)
    assert stabench("audit", SYSTEM, folder, "--strict").status == 1


@pytest.mark.parametrize(
    ("file", "edit", "cause"),
    [
        ("branches.csv", {"to_bus": 9}, "to_bus is 9, but the system has 2"),
        ("branches.csv", {"q_from_mvar": 1}, "q_from_mvar cannot be checked"),
        ("buses.csv", {"rename": {"shed_mw": "shedd_mw"}}, "Did you mean 'shed_mw'"),
    ],
)
def test_network_tables_are_refused_by_name(solved, tmp_path, file, edit, cause):
    with pytest.raises(api.InputError, match=cause):
        api.audit(SYSTEM, edited(solved, tmp_path, file, **edit))


def test_other_physics_may_be_tried_on_a_sound_schedule(solved, tmp_path):
    assert stabench("audit", SYSTEM, solved, "--strict").status == 0
    assert not faults(solved, set_={"loss_mw": 0.5, "units.G1.inertia_s": 9})
    assert faults(edited(solved, tmp_path, "nodes.csv", loss_mw=20), set_={"failed_updates": 1})
