import re
from datetime import datetime, timedelta

import pandas as pd
import pytest

from bench_core.base.errors import InputError
from bench_core.formats.folder import read_system_folder
from bench_core.system.digest import system_digest

PROFILE = """time,load_mw,wind,floor
2030-01-01 00:00,100,0.5,0.1
2030-01-01 00:30,110,0.6,0.2
2030-01-01 01:00,120,0.7,0.3
"""
FILES = {
    "system.toml": """format_version = 1
default_start = 2030-01-01
[gscr]
limit = 1.5
[frequency]
loss_mw = 10
pfr_delivery_s = 10
rocof_limit_hz_per_s = 1
nadir_limit_hz = 0.8
steady_state_limit_hz = 0.5
""",
    "buses.csv": "number,load_mw\n1,0\n2,30\n7,10\n",
    "branches.csv": "from_bus,to_bus,reactance_pu\n1,2,0.1\n2,7,0.2\n",
    "units.csv": "name,bus,p_min_mw,p_max_mw,inertia_s,reactance_pu\n"
    "A,1,20,90,5,0.2\nB,2,,60,4,0.3\n",
    "farms.csv": "name,bus,rating_mw,profile,minimum_profile,control\nW,7,50,Wind,floor,GFL\n",
    "forecast.csv": PROFILE,
    "realised.csv": PROFILE.replace("110", "111"),
}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "small"
    folder.mkdir()
    for name, content in FILES.items():
        (folder / name).write_text(content)
    return folder


def test_a_folder_is_read(folder):
    system = read_system_folder(folder)
    assert system.name == "small"
    assert system.default_start == system.profiles.start == datetime(2030, 1, 1)
    assert [(unit.name, unit.p_min_mw) for unit in system.units] == [("A", 20), ("B", 0)]
    assert system.farms[0].control == "gfl"
    assert system.profiles.step == timedelta(minutes=30)
    assert system.profiles.forecast[system.farms[0].profile].tolist() == [0.5, 0.6, 0.7]
    assert system.profiles.realised["load_mw"].tolist() == [100, 111, 120]
    assert system_digest(read_system_folder(folder / "system.toml")) == system_digest(system)


def test_workbooks_stand_in_for_csv(folder):
    digest = system_digest(read_system_folder(folder))
    for path in list(folder.glob("*.csv")):
        table = pd.read_csv(path)
        if "time" in table:
            table["time"] = pd.to_datetime(table["time"])
        table.to_excel(folder / f"{path.stem.title()}.xlsx")
        with pytest.raises(InputError, match="has both"):
            read_system_folder(folder)
        path.unlink()
    (folder / "~$Units.xlsx").touch()
    (folder / "tree.csv").touch()
    assert system_digest(read_system_folder(folder)) == digest


def test_the_code_page_can_be_named(folder):
    (folder / "units.csv").write_bytes(FILES["units.csv"].replace("A,", "Łódź,").encode("cp1250"))
    (folder / "system.toml").write_text('code_page = "cp1250"\n' + FILES["system.toml"])
    assert read_system_folder(folder).units[0].name == "Łódź"


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("system.toml", "format_version = 1", "", "format_version is missing"),
        ("system.toml", "version = 1", "version = 2", "2 is newer"),
        ("system.toml", "loss_mw", "los_mw", "frequency: unknown key 'los_mw'.*'loss_mw'"),
        ("system.toml", "1.5", "nan", "gscr.limit: should be a finite number"),
        ("system.toml", "1.5", "true", "gscr.limit: should be a number"),
        ("system.toml", "[gscr]", "[[units]]", "units: these belong in units.csv"),
        ("system.toml", "2030-01-01", "2031-01-01T06:00:00", "default_start: .* outside"),
        ("buses.csv", "7,10", "2,10", "row 4: number: duplicate 2, .*row 3"),
        ("branches.csv", "2,7", "2,8", "row 3: to_bus: unknown bus 8"),
        ("units.csv", "A,1", "A,3", "row 2: bus: unknown bus 3"),
        ("units.csv", "A,1", "A,", "row 2: bus: a value is required"),
        ("units.csv", "20,90", "91,90", r"row 2: p_min_mw \(91\) is above p_max_mw"),
        ("farms.csv", "W,7", "B,7", "row 2: name: duplicate 'B', .*units.csv, row 3"),
        ("farms.csv", "GFL", "GFL\nV,7,5,sun,,", "row 3: profile: .*forecast.csv.*'sun'"),
        ("farms.csv", "GFL", "GFL\nV,7,5,load_mw,,", "row 3: profile: .*'load_mw'"),
        ("farms.csv", "Wind", "wnd", "row 2: profile: .*Did you mean 'wind'"),
        ("forecast.csv", "01:00", "01:30", "row 4: time: .*gap"),
        ("forecast.csv", "01:00", "00:30", "row 4: time: .*repeats"),
        ("forecast.csv", "110", "", "row 3: load_mw: a value is required"),
        ("forecast.csv", "0.6", "60", "row 3: Wind: .*from 0 to 1, not 60"),
        ("forecast.csv", "0.3", "0.8", "row 4: floor: the minimum of 'W'"),
        ("forecast.csv", "load_mw", "load", "row 1: unknown column 'load'.*'load_mw'"),
        ("realised.csv", "0.7", "-0.1", "row 4: Wind: .*from 0 to 1"),
        ("realised.csv", "floor", "notes", "row 1: the column 'floor' is missing"),
        ("realised.csv", "2030", "2031", "time: runs from 2031.*forecast runs from 2030"),
        ("realised.csv", "0,1", "0+01:00,1", r"time: runs from .*\+01:00"),
    ],
)
def test_faults_name_file_row_and_field(folder, file, old, new, message):
    (folder / file).write_text(FILES[file].replace(old, new))
    with pytest.raises(InputError, match=f"^{re.escape(str(folder / file))}.*{message}"):
        read_system_folder(folder)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["system.toml"], "system.toml: there is no such file"),
        (["units.csv", "farms.csv", "forecast.csv", "realised.csv"], "no units or other equipment"),
        (["buses.csv"], "the system has no buses"),
        (["forecast.csv"], "no forecast.csv beside it"),
        (["forecast.csv", "realised.csv"], "farms.csv, row 2: profile: .*no forecast"),
    ],
)
def test_missing_files(folder, files, message):
    for file in files:
        (folder / file).unlink()
    with pytest.raises(InputError, match=message):
        read_system_folder(folder)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("units.csv", "unit.csv"),
        ("units.csv", "units.csv.txt"),
        ("units.csv", "units (1).csv"),
        ("units.csv", "generators.csv"),
        ("farms.csv", "farms.xls"),
        ("realised.csv", "realized.csv"),
    ],
)
def test_a_misnamed_table_is_not_left_out(folder, file, name):
    (folder / file).rename(folder / name)
    with pytest.raises(InputError, match=f"{re.escape(name)}: would not be read.*{file}"):
        read_system_folder(folder)


def test_a_system_needs_no_network_but_some_load(tmp_path):
    (tmp_path / "system.toml").write_text("format_version = 1")
    (tmp_path / "units.csv").write_text("name,p_max_mw\nG1,200\n")
    with pytest.raises(InputError, match="there is no load"):
        read_system_folder(tmp_path)
    (tmp_path / "forecast.csv").write_text("time,load_mw\n2030-01-01,120\n2030-01-02,150\n")
    assert read_system_folder(tmp_path).profiles.end == datetime(2030, 1, 3)


def test_a_table_without_rows_is_refused(folder):
    (folder / "branches.csv").write_text("from_bus,to_bus,reactance_pu\n")
    with pytest.raises(InputError, match=r"branches\.csv: has a header but no rows"):
        read_system_folder(folder)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("", r"buses\.csv, row 4: load_profile: a value is required"),
        ("floor", r"forecast\.csv, row 2: wind, floor: these shares .* sum to 1, not 0\.6"),
    ],
)
def test_regional_shares_cover_the_load(folder, profile, message):
    (folder / "buses.csv").write_text(
        f"number,load_mw,load_profile\n1,0,\n2,30,wind\n7,10,{profile}\n"
    )
    with pytest.raises(InputError, match=message):
        read_system_folder(folder)
