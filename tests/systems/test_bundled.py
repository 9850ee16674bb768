from datetime import datetime, timedelta

import numpy as np
import pytest

from bench_core.formats.folder import read_system_folder
from bench_core.formats.loading import load_system
from bench_systems import stabench_systems
from helpers.solving import bundled


@pytest.fixture(scope="module")
def system():
    return read_system_folder(stabench_systems()["ieee30-gfm"])


@pytest.fixture(scope="module")
def script():
    for package in ("matpower", "dispatches_data.packages.rts_gmlc"):
        pytest.importorskip(package)
    from bench_systems import _regenerate

    return _regenerate


@pytest.mark.parametrize("name", stabench_systems())
def test_each_system_loads_and_credits_its_data(name):
    system = bundled(name)
    assert system.name == name
    assert any("DOE/NREL/ALLIANCE" in source.credit for source in system.sources)
    assert "DATA USE DISCLAIMER" in system.notice


def test_the_profiles_have_the_reference_values(system):
    profiles = system.profiles
    assert (profiles.start, profiles.end) == (datetime(2020, 1, 1), datetime(2021, 1, 1))
    assert (profiles.forecast["load_mw"].min(), profiles.forecast["load_mw"].max()) == (230, 620)
    assert system.default_start == datetime(2020, 6, 19)
    values = profiles.at(system.default_start, timedelta(hours=1))
    assert values["load_mw"] == pytest.approx(295.055, abs=5e-4)
    assert [values[farm.profile] for farm in system.farms] == [0.970147, 0.860218, 0.089374]


def test_the_network_is_the_ieee_case(system):
    assert (len(system.buses), len(system.branches)) == (30, 41)
    assert sum(bus.load_mw for bus in system.buses) == pytest.approx(283.4)
    assert sum(bus.load_mvar for bus in system.buses) == pytest.approx(126.2)


@pytest.mark.parametrize(
    ("online", "shares", "expected"),
    [(6, (0, 0, 0), 1.50324), (2, (0, 0, 0), 1.04365), (2, (0.5, 0.2, 0.2), 2.03508)],
)
def test_the_tables_give_the_reference_gscr(system, online, shares, expected):
    susceptance = np.zeros((30, 30))
    for branch in system.branches:
        ends = [branch.from_bus - 1, branch.to_bus - 1]
        susceptance[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / branch.reactance_pu
    for unit in system.units[:online]:
        susceptance[unit.bus - 1, unit.bus - 1] += unit.base_mva / 100 / unit.reactance_pu
    following = []
    for farm, share in zip(system.farms, shares, strict=True):
        susceptance[farm.bus - 1, farm.bus - 1] += share * farm.rating_mw / 100 / farm.reactance_pu
        following.append((1 - share) * farm.rating_mw / 100)
    buses = [farm.bus - 1 for farm in system.farms]
    impedance = np.linalg.inv(susceptance)[np.ix_(buses, buses)]
    assert 1 / np.linalg.eigvals(impedance * following).real.max() == pytest.approx(
        expected, abs=5e-6
    )


@pytest.mark.slow
def test_the_bundled_tables_are_what_the_script_makes(script):
    for recipe in script.RECIPES:
        for name, text in script.make_tables(recipe).items():
            kept = (script.files("bench_systems") / recipe.system / name).read_text("utf-8")
            assert kept.splitlines() == text.splitlines(), f"{recipe.system}/{name}"


def test_the_script_converts_the_units_of_the_33_bus_case(script):
    recipe = script.Recipe("feeder", "case33bw.m", (3, 5), ("pv",))
    rows = {
        name: [line.split(",") for line in text.splitlines()[1:]]
        for name, text in script.make_tables(recipe).items()
    }
    assert sum(float(row[1]) for row in rows["buses.csv"]) == pytest.approx(3.715)
    assert len(rows["branches.csv"]) == 32
    assert float(rows["branches.csv"][0][2]) == pytest.approx(0.0922 / (12.66**2 / 10))
    assert max(float(row[2]) for row in rows["forecast.csv"]) == 1


# By bus: inertia in s and transient reactance, on 100 MVA. ANDES's ieee39_full.xlsx has a tenth of
# each inertia and ten times each reactance, and TOPS's ieee39.py has them on the machines' ratings.
NEW_ENGLAND_MACHINES = {
    30: (42.0, 0.031),
    31: (30.3, 0.0697),
    32: (35.8, 0.0531),
    33: (28.6, 0.0436),
    34: (26.0, 0.132),
    35: (34.8, 0.05),
    36: (26.4, 0.049),
    37: (24.3, 0.057),
    38: (34.5, 0.057),
    39: (500.0, 0.006),
}


def test_the_new_england_machines_are_the_published_ones():
    units = load_system("ieee39", stabench_systems()).units
    assert [unit.bus for unit in units] == list(NEW_ENGLAND_MACHINES)
    for unit in units:
        on_100_mva = (unit.inertia_s * unit.base_mva / 100, unit.reactance_pu * 100 / unit.base_mva)
        assert on_100_mva == pytest.approx(NEW_ENGLAND_MACHINES[unit.bus], rel=1e-5)


def test_the_new_england_units_have_the_upper_limits_of_the_case(script):
    frames = pytest.importorskip("matpowercaseframes")
    case = frames.CaseFrames(str(script.files("matpower") / "data" / "case39.m"))
    units = load_system("ieee39", stabench_systems()).units
    assert [[unit.bus, unit.p_max_mw, unit.q_max_mvar] for unit in units] == (
        case.gen[["GEN_BUS", "PMAX", "QMAX"]].to_numpy().tolist()
    )


@pytest.mark.parametrize("name", ["ieee39", "diesel-island"])
def test_every_unit_that_can_stop_may_trip_and_the_rest_cover_the_peak(name):
    system = load_system(name, stabench_systems())
    switchable = [unit for unit in system.units if not unit.must_run]
    assert len(switchable) <= 12
    assert all(unit.credible_loss for unit in switchable)
    sizes = sorted(unit.p_max_mw for unit in system.units)
    assert sum(sizes[:-1]) > system.profiles.forecast["load_mw"].max()


@pytest.mark.parametrize(
    "name", ["ieee39", "diesel-island", pytest.param("rts-gmlc", marks=pytest.mark.slow), "ieee118"]
)
def test_a_users_system_keeps_a_bundled_name_and_a_result_folder_does_not(
    name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / name
    folder.mkdir()
    (folder / "results.csv").write_text("case,cost\n")
    assert load_system(name, stabench_systems()).name == name

    (folder / "results.csv").unlink()
    (folder / "system.toml").write_text("format_version = 1\n")
    (folder / "units.csv").write_text("name,p_max_mw\nMine,200\n")
    (folder / "forecast.csv").write_text("time,load_mw\n2030-01-01 00:00,1\n2030-01-01 01:00,1\n")
    assert [unit.name for unit in load_system(name, stabench_systems()).units] == ["Mine"]
