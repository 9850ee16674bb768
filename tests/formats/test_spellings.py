"""Folders as people write them: loads below 0, clocks, units in headers and numbered hours."""

from datetime import UTC, datetime

import pytest
from openpyxl import Workbook

from bench_core.base.errors import InputError
from bench_core.formats.export import write_system_folder
from bench_core.formats.loading import load_system
from bench_core.overrides.applying import apply_overrides
from bench_core.scenarios.quantiles import profile_path, quantile_tree
from bench_core.scenarios.rolling import look_ahead_tree
from bench_core.scenarios.tree_file import read_tree
from bench_core.study.definition import read_study
from bench_core.system.digest import system_digest
from helpers.solving import run

NEGATIVE = "time,load_mw\n2030-01-01 00:00,-20\n2030-01-01 01:00,50\n"
SPRING = (
    "time,load_mw\n2030-03-31T00:00+01:00,10\n2030-03-31T01:00+01:00,20\n"
    "2030-03-31T03:00+02:00,30\n2030-03-31T04:00+02:00,40\n"
)
PLAIN = {
    "units": "name,p_max_mw,marginal_cost_per_mwh,ramp_up_mw_per_h\nA,100,10,120\n",
    "batteries": "name,power_mw,energy_mwh,efficiency,soc_final\nB,50,100,0.75,0.5\n",
    "farms": "name,rating_mw,profile,kind\nS,10,sun,pv\n",
    "forecast": "time,load_mw,sun\n2020-01-01 00:00,20,0.25\n2020-01-01 01:00,50,1\n",
}


@pytest.fixture
def write(tmp_path):
    def write(settings="", **tables):
        (tmp_path / "s").mkdir(exist_ok=True)
        (tmp_path / "s/system.toml").write_text(f"format_version = 1\n{settings}", "utf-8")
        for name, text in ({"units": PLAIN["units"]} | tables).items():
            (tmp_path / f"s/{name}.csv").write_text(text, "utf-8")
        return tmp_path / "s"

    return write


def load(path):
    return load_system(str(path), {})


def test_a_battery_takes_a_negative_load(write):
    folder = write(forecast=NEGATIVE, batteries="name,power_mw,energy_mwh\nB,50,100\n")
    result = run(folder, hours=2)
    assert result.cost == pytest.approx(300) and result.passes("schedule")


def test_errors_and_tree_files_keep_a_negative_load(write, tmp_path):
    forecast = "time,load_mw\n1,5\n2,-20\n3,5\n"
    system = load(write(forecast=forecast, realised=forecast.replace("1,5", "1,-5")))
    start = system.profiles.start
    tree = quantile_tree(system, profile_path(system, start, 2, 1), (0.1587, 0.8413))
    assert [node.load_mw for node in tree.nodes] == pytest.approx([5, -20.2, -19.8], abs=1e-3)
    tree = look_ahead_tree(system, start, 1, known=1, steps=3, quantiles=(0.5,))
    assert [node.load_mw for node in tree.nodes] == pytest.approx([-5, -20 - 9, 5 - 8.1])
    (tmp_path / "tree.csv").write_text("node,parent,probability,load_mw\na,,100%,-7\n")
    assert read_tree(tmp_path / "tree.csv", system).nodes[0].load_mw == -7


def test_an_error_does_not_make_an_ordinary_load_negative(write):
    system = load(write(forecast="time,load_mw\n1,50\n2,5\n", realised="time,load_mw\n1,9\n2,5\n"))
    tree = look_ahead_tree(system, system.profiles.start, 1, known=1, steps=2, quantiles=(0.5,))
    assert tree.nodes[1].load_mw == 0


@pytest.mark.parametrize(
    ("own", "total", "spread"),
    [((10, -10), 0, (10, -10)), ((10, -10), 4, (12, -8)), ((10, -30), -16, (11, -27))],
)
def test_buses_whose_loads_give_no_shares_keep_their_signs(write, own, total, spread):
    system = load(write(buses="number,load_mw\n1,{}\n2,{}\n".format(*own)))
    assert system.bus_loads_mva(total) == pytest.approx(spread)


@pytest.mark.parametrize(
    "start", ["2030-03-31T03:00+02:00", "2030-03-31T02:00", datetime(2030, 3, 31, 1, tzinfo=UTC)]
)
def test_a_start_is_put_on_the_profiles_clock(write, tmp_path, start):
    write_system_folder(load(folder := write(forecast=SPRING)), tmp_path / "out")
    (tmp_path / "over.toml").write_text("format_version = 1\nbase = 's'\nforecast = 'utc.csv'")
    rows = "".join(f"2030-03-31T0{hour}:00Z,{20 + 10 * hour}\n" for hour in range(3))
    (tmp_path / "utc.csv").write_text(f"time,load_mw\n{rows}")
    for source in (folder, tmp_path / "out", tmp_path / "over.toml"):
        assert run(source, hours=1, start=start).cost == pytest.approx(300)


def test_offsets_in_settings_studies_and_trees(write, tmp_path):
    folder = write("default_start = 2030-03-31T03:00:00+02:00", forecast=SPRING)
    write_system_folder(load(folder), tmp_path / "out")
    assert run(tmp_path / "out", hours=1).cost == pytest.approx(300)
    (tmp_path / "tree.csv").write_text("node,parent,probability,time\na,,1,2030-03-31T02:00Z\n")
    assert run(folder, tree=str(tmp_path / "tree.csv")).cost == pytest.approx(400)
    study = "format_version = 1\n[[experiment]]\nsystem = 's'\nstart = 2030-03-31T00:00:00Z"
    (tmp_path / "study.toml").write_text(study)
    (start,) = read_study(tmp_path / "study.toml").experiments[0].start
    assert run(folder, hours=1, start=start).cost == pytest.approx(200)
    with pytest.raises(InputError, match=r"01:00\+02:00 has a UTC offset, but the times"):
        run(write(forecast=NEGATIVE), hours=1, start="2030-01-01T01:00+02:00")


@pytest.mark.parametrize(
    "setting",
    [
        *("default_start = 06:00:00", "default_start = 2030", "default_hours = 2030-01-01"),
        *("name = [2030-01-01]", "code_page = 2030-01-01", "base_mva = {a = 06:00:00}"),
        "gscr = 2030-01-01T00:00:00Z",
    ],
)
def test_no_message_shows_a_python_object(write, setting):
    with pytest.raises(InputError, match=setting.split()[0]) as caught:
        load(write(setting, forecast=NEGATIVE))
    assert not any(word in str(caught.value) for word in ("datetime", "instance", "{"))


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("units", "Name,P max (MW),Marginal cost (£/MWh),Ramp up [MW/h]\nA,100,10,120"),
        ("units", "Name;Pmax (kW);Marginal cost (GBP/kWh);Ramp up (MW/min)\nA;100000;0,01;2"),
        ("units", "name,p_max_gw,marginal_cost_per_mwh,ramp_up_mw_per_h (MW/h)\nA,0.1,10,120"),
        ("batteries", "name,power_mw,Energy (kWh),efficiency,soc_final\nB,50,1e5,75%,50.0 %"),
        ("batteries", "name,power_mw,energy_mwh,Efficiency (%),SoC final (%)\nB,50,100,75,50%"),
        ("farms", "name,rating_mw,profile,kind\nS,10,sun,Solar"),
        ("forecast", "time,load_mw,sun\n1,20,25%\n2,50,100%"),
        ("forecast", "Hour,Load (kW),Sun (%)\n0,20000,25\n1,50000,100"),
    ],
)
def test_other_spellings_give_the_same_system(write, table, text):
    expected = system_digest(load(write(**PLAIN)))
    assert system_digest(load(write(**PLAIN | {table: text}))) == expected


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("units", "name,P max (MVA)\nA,1", r"the unit in 'P max \(MVA\)' cannot be converted"),
        ("units", "name,p_max_mw (kW)\nA,1", "cannot be converted"),
        ("units", "name,p_max_mw,bus (%)\nA,1,100", "cannot be converted"),
        ("units", "name,p_max_mw,Marginal cost ($/MWh)\nA,1,1", r"is in \$, but .* in £"),
        ("units", "name,p_max_mw,Startup cost (k£)\nA,1,1", "cannot be converted"),
        ("units", "name,P max (MW),P max (kW)\nA,1,1", "appears twice"),
        ("units", "name,p_max_mw,p_min_mw\nA,9,40%", "p_min_mw: .*not a percentage"),
        ("forecast", "time,load_mw,sun (MW)\n1,2,0\n2,5,1", "cannot be converted"),
        ("forecast", "time,load_mw,sun\n1,20%,0\n2,5,1", "not a percentage"),
        ("forecast", "time (min),load_mw,sun\n0,2,0\n1,5,1", "cannot be converted"),
        ("forecast", "time,load_mw,sun\n0,2,0\n15,5,1", "row 3: time: .*1 is due, not 15"),
    ],
)
def test_a_unit_is_never_ignored(write, table, text, message):
    with pytest.raises(InputError, match=f"{table}.csv.*{message}"):
        load(write(**PLAIN | {table: text}))


def test_a_workbooks_percentage_is_not_divided_again(write):
    folder, book = write(forecast=NEGATIVE), Workbook()
    book.active.append(["name", "power_mw", "energy_mwh", "Efficiency (%)", "SoC max (%)"])
    book.active.append(["B", 1, 1, 0.75, 90])
    book.active["D2"].number_format = "0%"
    book.save(folder / "batteries.xlsx")
    (battery,) = apply_overrides(load(folder), {"batteries.B.soc_min": "10%"}).batteries
    assert (battery.efficiency, battery.soc_max, battery.soc_min) == (0.75, 0.9, 0.1)


def test_numbered_hours_begin_at_the_default_start(write):
    system = load(write("default_start = 2031-05-01", forecast="hour,load_mw\n1,5\n2,6\n"))
    assert system.profiles.start == datetime(2031, 5, 1)
