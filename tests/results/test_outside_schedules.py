"""A schedule from elsewhere is read as a system's tables are, and its rounding is allowed for."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bench_core import api

STORED = Path(__file__).parents[1] / "released" / "version-1"
SYSTEM = STORED / "system"
CASE = next(STORED.glob("results/cases/harbour_exact_*"))


@pytest.fixture(scope="module")
def expected():
    return api.audit(SYSTEM, CASE)


@pytest.fixture
def tables():
    return pd.read_csv(CASE / "nodes.csv"), pd.read_csv(CASE / "units.csv")


def audited(folder, nodes, units, system=SYSTEM, **how):
    nodes.to_csv(folder / "nodes.csv", index=False, **how)
    units.to_csv(folder / "units.csv", index=False, **how)
    return api.audit(system, folder)


def assert_same(found, expected):
    assert found[["node", "criterion"]].equals(expected[["node", "criterion"]])
    assert found["margin"].tolist() == pytest.approx(expected["margin"].tolist(), abs=1e-9)


def broken(found):
    return set(found.loc[found["margin"] < -1e-4, "detail"].str.split(r":| \(", regex=True).str[0])


def percent(column):
    return column.map(lambda x: f"{100 * x!r}%", na_action="ignore")


def with_unit(table, column, header, factor):
    return table.assign(**{column: factor * table[column]}).rename(columns={column: header})


SPELLINGS = {
    "share in the header": lambda n, u: (n, with_unit(u, "gfm_share", "GFM share (%)", 100)),
    "kW": lambda n, u: (
        with_unit(n, "load_mw", "Load [kW]", 1e3),
        with_unit(u, "p_mw", "p_kw", 1e3),
    ),
    "inertia": lambda n, u: (n, with_unit(u, "inertia_mws_per_hz", "Inertia (MWs/Hz)", 1)),
    "per cent": lambda n, u: (n.assign(probability="100%"), u.assign(soc=percent(u["soc"]))),
    "yes and no": lambda n, u: (n, u.assign(on=u["on"].map({0: "No", 1: "yes"}))),
    "node 0.0 in units": lambda n, u: (n, u.astype({"node": float})),
    "node 0.0 in nodes": lambda n, u: (n.astype({"node": float, "parent": "Int64"}), u),
    "accounting": lambda n, u: (n, u.assign(p_mw=[f"({-x})" if x < 0 else x for x in u["p_mw"]])),
    "kind left empty": lambda n, u: (n, u.assign(kind=u["kind"].where(u["node"] == 0))),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(tmp_path, tables, expected, spelling):
    assert_same(audited(tmp_path, *SPELLINGS[spelling](*tables)), expected)


def test_files_in_capitals_and_workbooks(tmp_path, tables, expected):
    tables[0].to_excel(tmp_path / "Nodes.xlsx", index=False)
    tables[1].to_csv(tmp_path / "UNITS.CSV", index=False, sep=";", decimal=",")
    assert_same(api.audit(SYSTEM, tmp_path), expected)


@pytest.mark.parametrize("hours", [None, [1, 2, 3]])
def test_a_start_that_is_assumed_is_named(tmp_path, tables, expected, hours):
    nodes = tables[0].drop(columns="time").assign(**{"Hour": hours} if hours else {})
    with pytest.warns(UserWarning, match="start at 2031-03-01 00:00"):
        assert_same(audited(tmp_path, nodes, tables[1]), expected)


def test_offsets_are_converted_to_the_profiles_clock(tmp_path, tables, expected):
    system = shutil.copytree(SYSTEM, tmp_path / "system")
    for path in (system / "forecast.csv", system / "realised.csv"):
        path.write_bytes(path.read_bytes().replace(b":00:00,", b":00:00+01:00,"))
    times = ["2031-02-28T23:00Z", "2031-03-01T00:00Z", "2031-03-01T01:00Z"]
    assert_same(audited(tmp_path, tables[0].assign(time=times), tables[1], system), expected)


def test_a_spare_column_is_skipped_unless_it_resembles_an_absent_one(tmp_path, tables, expected):
    nodes, units = tables
    with pytest.warns(UserWarning, match="skipped 'fuel'"):
        assert_same(audited(tmp_path, nodes, units.assign(fuel="gas")), expected)
    with pytest.raises(api.InputError, match="spinning_mw"):
        audited(tmp_path, nodes, units.rename(columns={"spinning_mw": "spinning reserve"}))


def test_marks_for_what_does_not_apply(tmp_path, tables, expected):
    assert_same(audited(tmp_path, *tables, na_rep="NA"), expected)
    with pytest.raises(api.InputError, match="p_mw is empty"):
        audited(tmp_path, tables[0], tables[1].assign(p_mw=None), na_rep="NaN")


@pytest.fixture
def cycling(tables):
    """The battery gives a little and takes it back, by amounts that no decimal holds."""
    nodes, units = tables
    is_battery = units["kind"] == "battery"
    has_room = units["unit"] == np.where(units["node"] < 2, "Steam", "Gas")
    p_mw = np.array([1 / 3, 1 / 7, -(1 / 3 + 1 / 7) / 0.92**2])
    units.loc[has_room, "p_mw"] += units.loc[is_battery, "p_mw"].to_numpy() - p_mw
    units.loc[is_battery, "p_mw"] = p_mw
    units.loc[is_battery, "soc"] = 0.5 - np.cumsum(p_mw * [1 / 0.92, 1 / 0.92, 0.92]) / 12
    return nodes, units


@pytest.mark.filterwarnings("ignore:.*rounding")
@pytest.mark.parametrize("decimals", [2, 3])
def test_rounding_breaks_nothing_and_hides_no_fault(tmp_path, cycling, decimals):
    assert not broken(audited(tmp_path, *cycling))
    nodes, units = (table.round(decimals) for table in cycling)
    with pytest.warns(UserWarning, match="rounding"):
        found = audited(tmp_path, nodes, units)
    assert not broken(found) and found["detail"].str.startswith("within rounding").any()

    # Each of two neighbouring figures is within half a digit, so three digits are a fault.
    battery = (units["kind"] == "battery") & (units["node"] == 1)
    lower = units.assign(soc=units["soc"] - 3 * 10.0**-decimals * battery)
    assert "simultaneous charge and discharge" in broken(audited(tmp_path, nodes, lower))
    # This is a smaller share of the load than the charge's allowance is of the store.
    more = units.assign(p_mw=units["p_mw"] + 0.07 * (units["unit"] == "Steam"))
    assert "balance" in broken(audited(tmp_path, nodes, more.round(decimals)))


def test_a_case_as_we_wrote_it_gets_no_allowance(tmp_path, cycling):
    nodes, units = (table.round(3) for table in cycling)
    with pytest.warns(UserWarning, match="rounding"):
        assert not broken(audited(tmp_path, nodes, units))
    sizes = {path.name: path.stat().st_size for path in tmp_path.iterdir()}
    (tmp_path / "case.json").write_text(json.dumps({"files": sizes}))
    assert broken(api.audit(SYSTEM, tmp_path))


@pytest.mark.filterwarnings("ignore:.*rounding")
def test_a_rounded_duration_is_the_step_that_the_times_show(tmp_path, tables):
    nodes, units = tables
    times = pd.date_range("2031-03-01", periods=3, freq="5min")
    found = audited(tmp_path, nodes.assign(time=times, duration_h=0.083), units.round(3))
    assert "duration differs from the tree" not in found["detail"].tolist()
