"""Spare columns, and an overlay's tables of values."""

import json

import pytest

from bench_core.base.errors import InputError
from bench_core.files.spare_columns import _resembled
from bench_core.formats.export import write_system_folder
from bench_core.system.tables import TABLES
from bench_core.validation.warnings import system_warnings
from helpers.carbon import DATA, registry_with, write_system
from helpers.command_line import stabench
from helpers.psse_cases import raw_text
from helpers.small_cases import matpower_case


@pytest.fixture(scope="module")
def plugins():
    return registry_with(DATA)


def with_column(folder, header):
    return write_system(folder, f"name,p_max_mw,{header}\nG1,200,1\n", "")


@pytest.mark.parametrize("header", ["fuel", "Fuel type", "zone", "lon", "owner", "heat_rate"])
def test_a_spare_column_is_skipped_with_a_warning(plugins, tmp_path, header):
    system = plugins.load_system(with_column(tmp_path, header))
    assert system.units[0].p_max_mw == 200
    assert f"units.csv: skipped {header!r}" in system_warnings(system)[0]


def test_an_export_warns_of_what_it_leaves_out(tmp_path):
    ran = stabench("export", with_column(tmp_path / "in", "fuel"), "--out", tmp_path / "out")
    assert ran.status == 0 and "skipped 'fuel'" in ran.err
    assert "fuel" not in (tmp_path / "out/units.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("Pmin", "p_min_mw"),
        ("H", "inertia_s"),
        ("inertia constant", "inertia_s"),
        ("minimum_up_time", "min_up_h"),
        ("time_down_minimum", "min_down_h"),
        ("ramp_rate", "ramp_up_mw_per_h"),
        ("variable cost", "cost"),
        ("bsu", "bus"),
        ("co2", "co2_t_per_mwh"),
    ],
)
def test_another_name_for_a_known_column_is_refused(plugins, tmp_path, header, meant):
    with pytest.raises(InputError, match=f"row 1: unknown column '{header}'. Did you.*{meant}"):
        plugins.load_system(with_column(tmp_path, header))


@pytest.mark.parametrize("table", TABLES)
def test_no_dropped_doubled_or_swapped_letter_makes_a_column_spare(table):
    for name in TABLES[table].model_fields:
        cuts = [(name[:at], name[at], name[at + 1 :]) for at in range(len(name))]
        typos = {t for a, x, b in cuts for t in (a + b, a + x + x + b, a + b[:1] + x + b[1:])}
        assert [typo for typo in typos if not _resembled(typo, [name])] == []


def updated(plugins, base, folder, values, table="units", more=""):
    (folder / "values.csv").write_text(values)
    (folder / "o.toml").write_text(f'format_version = 1\n{more}\n[update]\n{table} = "values.csv"')
    return plugins.load_system(base, folder / "o.toml")


@pytest.fixture
def case(tmp_path):
    units, branches = (
        [(1, 0, 200, 10), (2, 0, 100, 50), (3, 0, 50, 70)],
        [(1, 2, 0), (2, 3, 0), (2, 1, 0)],
    )
    return matpower_case(tmp_path / "three.m", [0, 90, 10], units, branches)


def test_filled_cells_replace_values_and_set_comes_after(plugins, case, tmp_path):
    values = "name,inertia_s,P max (kW),co2_t_per_mwh,fuel\nG3,,40000,0.3,gas\nG1,6,,0.9,coal\n"
    more = '[set]\n"units.G1.inertia_s" = 7'
    system = updated(plugins, case, tmp_path, values, more=more)
    found = [(u.inertia_s, u.p_max_mw, u.co2_t_per_mwh) for u in system.units]
    assert found == [(7, 200, 0.9), (None, 100, 0), (None, 40, 0.3)]
    assert "skipped 'fuel'" in system.reading_warnings[-1]


def test_buses_go_by_number_and_branches_by_their_ends_and_circuit(plugins, case, tmp_path):
    values = "from_bus,to_bus,circuit,rating_mva\n1,2,2,70\n3,2,,30\n"
    branches = updated(plugins, case, tmp_path, values, "branches").branches
    assert [branch.rating_mva for branch in branches] == [None, 30, 70]
    buses = updated(plugins, case, tmp_path, "number,load_mw\n3.0,25\n", "buses").buses
    assert [bus.load_mw for bus in buses] == [0, 90, 25]


@pytest.mark.parametrize(
    ("table", "values", "cause"),
    [
        ("units", "name,inertia_s\nG4,1", "values.csv, row 2: unknown row of units 'G4'"),
        ("units", "name,inertia_s\nG1,1\nG1,2", "row 3: G1 is in row 2 too"),
        ("units", "name,p_min_mw\nG2,101", "values.csv, row 2: "),
        ("units", "name,inertia_z\nG1,1", "Did you mean 'inertia_s'"),
        ("units", "name,fuel\nG1,gas", "no column of values"),
        ("units", "generator,inertia_s\nG1,1", "the column 'name' is missing"),
        ("units", "name,inertia_s\n", "has a header but no rows"),
        ("farms", "name,rating_mw\nW,1", "the system has no farms"),
        ("unit", "", "[update]: unknown table 'unit'"),
        ("branches", "from_bus,to_bus,rating_mva\n1,2,5", "parallel; number them from 1 in a"),
        ("branches", "from_bus,to_bus,phase_shift_deg\n3,2,5", "the system's branch runs 2-3"),
    ],
)
def test_a_wrong_table_of_values_is_refused(plugins, case, tmp_path, table, values, cause):
    with pytest.raises(InputError) as error:
        updated(plugins, case, tmp_path, values, table)
    assert cause in str(error.value)


def pglib_uc(folder):
    unit = dict.fromkeys(("must_run", "unit_on_t0", "time_up_t0", "power_output_t0"), 0)
    unit |= dict.fromkeys(("time_up_minimum", "time_down_minimum", "time_down_t0"), 1)
    unit |= {f"ramp_{kind}_limit": 90 for kind in ("up", "down", "startup", "shutdown")}
    unit |= {"power_output_minimum": 10, "power_output_maximum": 90}
    unit |= {"piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 90, "cost": 900}]}
    unit |= {"startup": [{"lag": 1, "cost": 0}]}
    document = {"time_periods": 2, "demand": [50, 60], "reserves": [0, 0]}
    document |= {"thermal_generators": {"A": unit}, "renewable_generators": {}}
    (folder / "day.json").write_text(json.dumps(document))
    return folder / "day.json"


def psse(folder):
    (folder / "case.raw").write_text(raw_text(), encoding="utf-8")
    return folder / "case.raw"


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(lambda at: write_system(at / "two"), id="folder"),
        pytest.param(lambda at: matpower_case(at / "a.m", [9], [(1, 0, 9, 1)], []), id="matpower"),
        pglib_uc,
        psse,
    ],
)
def test_a_plugins_data_comes_by_overlay_to_any_source_and_is_exported(plugins, tmp_path, source):
    base = source(tmp_path)
    values = f"name,co2_t_per_mwh\n{plugins.load_system(base).units[-1].name},0.75\n"
    system = updated(plugins, base, tmp_path, values, more="[carbon]\nprice_per_t = 8")
    write_system_folder(system, tmp_path / "out")
    read = plugins.load_system(tmp_path / "out")
    assert (read.units[-1].co2_t_per_mwh, read.carbon.price_per_t) == (0.75, 8)


def test_an_overlay_on_an_overlay_keeps_the_plugins_data(plugins, tmp_path):
    write_system(tmp_path / "two")
    added = '[[units]]\nname = "oil"\np_max_mw = 5\nco2_t_per_mwh = 0.7'
    (tmp_path / "a.toml").write_text(f'format_version = 1\nbase = "two"\n{added}')
    values, more = "name,permit\noil,FREE", "[carbon]\ncap_t_per_h = 3"
    system = updated(plugins, tmp_path / "a.toml", tmp_path, values, more=more)
    assert [unit.co2_t_per_mwh for unit in system.units] == [1, 0.4, 0.7]
    assert system.units[2].permit == "free"
    assert (system.carbon.price_per_t, system.carbon.cap_t_per_h) == (50, 3)
