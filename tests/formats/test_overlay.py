import re
from datetime import timedelta

import pytest

from bench_core.base.errors import InputError
from bench_core.formats.loading import load_system
from bench_systems import stabench_systems
from helpers.solving import run

CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 20 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 50 -50 1 100 1 200 10; 2 0 0 50 -50 1 100 1 100 20];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0; 2 0 35 2 50 0];
"""
OVERLAY = """format_version = 1
base = "../two.m"
default_hours = 1
forecast = "wind.csv"
[gscr]
limit = 2
[[farms]]
name = "W"
bus = 2
rating_mw = 40
profile = "wind"
[set]
"units.*.reactance_pu" = 0.25
"units.G1.p_max_mw" = 150
"units.*.pfr_max_mw" = "20% of p_max_mw"
"units.*.must_run" = false
"units.*.shutdown_cost" = 0
"""
WIND = "time,wind\n2030-01-01 00:00,0.5\n2030-01-01 00:30,1\n"


@pytest.fixture
def overlay(tmp_path):
    (tmp_path / "two.m").write_text(CASE)
    (tmp_path / "more").mkdir()
    (tmp_path / "more/wind.csv").write_text(WIND)
    (tmp_path / "more/windy.toml").write_text(OVERLAY)
    return tmp_path / "more/windy.toml"


def on_top(overlay, text, base="windy.toml"):
    path = overlay.with_name("top.toml")
    path.write_text(f'format_version = 1\nbase = "{base}"\n{text}')
    return load_system(str(path), stabench_systems())


def test_a_case_gains_limits_a_farm_and_half_hourly_profiles(overlay):
    system = load_system(str(overlay), {})
    assert (system.name, system.profiles.step) == ("windy", timedelta(minutes=30))
    assert [unit.pfr_max_mw for unit in system.units] == [30, 20]
    solved = run(overlay, ssc="exact")
    # The dear unit stops, and the cheap one serves what the wind leaves of 90 MW.
    assert solved.cost == pytest.approx(10 * (70 + 50) / 2)
    assert solved.passes("schedule", "gscr")


def test_an_overlay_without_a_base_applies_to_a_named_system(overlay):
    case = str(overlay.parents[1] / "two.m")
    with pytest.raises(InputError, match="names its own system"):
        load_system(case, {}, overlay)
    overlay.write_text(OVERLAY.replace('base = "../two.m"', ""))
    system = load_system(case, {}, overlay)
    assert (system.name, system.gscr.limit, len(system.farms)) == ("two", 2, 1)
    with pytest.raises(InputError, match=r"not a system.*overlay \.toml with a `base` key"):
        load_system(str(overlay), {})


def test_tables_keep_the_fields_that_an_overlay_leaves_out(overlay):
    system = on_top(overlay, '[frequency]\nloss_mw = 60\n[defaults]\nssc = "exact"', "ieee30-gfm")
    assert (system.frequency.loss_mw, system.frequency.nadir_limit_hz) == (60, 0.8)
    assert (system.defaults["ssc"], system.defaults["gfm"]) == ("exact", "dynamic")
    assert system.profiles.realised is not None


def test_profiles_join_on_the_same_times_and_replace_on_others(overlay):
    table = overlay.with_name("t.csv")
    table.write_text(WIND.replace("wind", "load_mw"))
    forecast = on_top(overlay, 'forecast = "t.csv"').profiles.forecast
    assert {k: v.tolist() for k, v in forecast.items()} == {"load_mw": [0.5, 1], "wind": [0.5, 1]}
    with pytest.raises(InputError, match=r"t\.csv: the column 'wind' is missing"):
        on_top(overlay, 'realised = "t.csv"')
    table.write_text(table.read_text().replace("2030", "2031"))
    with pytest.raises(InputError, match="'wind' is missing, and the system's own profiles run"):
        on_top(overlay, 'forecast = "t.csv"')
    table.write_text("time,load_mw,wind\n2031-01-01,5,0\n2031-01-02,6,0\n")
    profiles = on_top(overlay, 'forecast = "t.csv"\nrealised = "t.csv"').profiles
    assert (profiles.start.year, profiles.realised["load_mw"].tolist()) == (2031, [5, 6])


def test_a_new_forecast_does_not_sit_beside_old_realised_values(overlay):
    overlay.with_name("t.csv").write_text("time,load_mw,wind\n2031-01-01,5,0\n2031-01-02,6,0\n")
    on_top(overlay, 'forecast = "t.csv"\nrealised = "t.csv"')
    overlay.with_name("top.toml").rename(overlay.with_name("both.toml"))
    with pytest.raises(InputError, match="realised: the forecast gives 'load_mw'"):
        on_top(overlay, 'forecast = "t.csv"', "both.toml")
    system = on_top(overlay, 'forecast = "t.csv"\nrealised = false', "both.toml")
    assert system.profiles.realised is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "", "windy.toml: format_version is missing"),
        ("../two.m", "two.m", "windy.toml: base: "),
        ("../two.m", "windy.toml", "windy.toml: base: leads back to"),
        ("[gscr]", "[gcsr]", "windy.toml: unknown key 'gcsr'. Did you mean 'gscr'?"),
        ("limit = 2", "limit = nan", "windy.toml: gscr.limit: should be a finite number"),
        ("[[farms]]", "[farms]", "windy.toml: farms: head each new row with [[farms]]"),
        ("= 40", "= true", "windy.toml: farms[1].rating_mw: should be a number"),
        ("bus = 2", "bus = 3", "windy.toml: farms.W: bus: unknown bus 3"),
        ('"W"', '"G1"', "windy.toml: farms.G1: name: duplicate"),
        ('"wind"', '"wnd"', "wind.csv, row 1: unknown column 'wind'. Did you mean 'wnd'?"),
        ('forecast = "wind.csv"', "", "farms.W: profile: names the column 'wind', but"),
        ('"units.G1.p_max_mw"', "units.G1.p_max_mw", "[set] units: should be one value under"),
        ("of p_max_mw", "of inertia_s", "G1 has no amount in inertia_s"),
        ('"units.*.shutdown_cost" = 0', "", "[set]: units.G2: shutdown_cost (35) cannot be"),
    ],
)
def test_faults_name_file_and_field(overlay, old, new, message):
    overlay.write_text(OVERLAY.replace(old, new, 1))
    with pytest.raises(InputError, match=re.escape(message)):
        load_system(str(overlay), {})


@pytest.mark.parametrize("name", ["more", "more/wind.csv"])
def test_what_is_no_system_is_told_what_would_be(overlay, name):
    with pytest.raises(InputError, match=r"system\.toml.*PGLib-UC.*MATPOWER.*RTS-GMLC.*overlay"):
        load_system(str(overlay.parents[1] / name), {})


def test_a_table_replaces_the_bases_rows_before_they_are_set(overlay):
    table = overlay.with_name("own.csv")
    table.write_text("name,bus,p_max_mw\nA,1,70\nB,2,80\n")
    system = on_top(overlay, 'units = "own.csv"\n[set]\n"units.B.p_max_mw" = 90')
    assert [(unit.name, unit.p_max_mw) for unit in system.units] == [("A", 70), ("B", 90)]
    table.write_text("name,bus,p_max_mw\nA,1,70\nB,3,80\n")
    with pytest.raises(InputError, match=r"own\.csv, row 3: bus: unknown bus 3"):
        on_top(overlay, 'units = "own.csv"')


def test_a_base_is_found_in_a_package_that_is_never_imported(overlay, tmp_path, monkeypatch):
    folder = tmp_path / "site/grids/small"
    folder.mkdir(parents=True)
    (folder / "case.m").write_text(CASE)
    (folder.parent / "__init__.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert len(on_top(overlay, 'package = "grids.small"', "case.m").units) == 2
    for name in ("grids.large", "no_such_package", "os", ".", "grids/small", "__main__"):
        with pytest.raises(InputError, match=r"top\.toml: this system needs the Python package"):
            on_top(overlay, f'package = "{name}"', "case.m")
