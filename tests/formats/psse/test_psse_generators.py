"""All that a generator's record can stand for."""

import pytest

from bench_core.overrides.applying import apply_overrides
from bench_core.physics.grid import short_circuit_mva
from bench_core.validation.usability import inertia_obstacle, strength_obstacle
from bench_core.validation.warnings import system_warnings
from helpers.psse_cases import USUAL, load

MACHINE = "1 'GENCLS' 1 4 0 /\n"
ROTOR = "8 0.03 0.4 0.05 6.5 0 1.8 1.7 0.3 0.55 0.25"
ROUND = {"td1_s": 8, "td2_s": 0.03, "tq1_s": 0.4, "tq2_s": 0.05, "xq1_pu": 0.55}
ROUND |= {"inertia_s": 6.5, "xd_pu": 1.8, "xq_pu": 1.7, "xd1_pu": 0.3, "reactance_pu": 0.25}
LEAKY = ROUND | {"leakage_pu": 0.06}


def with_second(folder, dyr, pg=0, pt=0, pb=0, mbase=100):
    first = USUAL["generator"].split("\n")[0]
    second = f"1,'B',{pg},0,50,-30,1.0,0,{mbase},0,0.25,0,0,1,1,100,{pt},{pb}"
    return load(folder, dyr, generator=f"{first}\n{second}")


def is_warned_of(system, word):
    return any(word in line and "G1_B" in line for line in system_warnings(system))


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (f"'GENTPJ1' 1 {ROTOR} 0.27 0.06 0.1 0.4 0.02", LEAKY),
        (f"'USRMDL' 1 'GENTPJU1' 1 1 0 16 6 1 {ROTOR} 0.27 0.06 0.1 0.4 0.02", LEAKY),
        (f"'GENQEC' 1 2 {ROTOR} 0.27 0.06 0.1 0.4 0.02", LEAKY),
        (f"'USRMDL' 1 'GENQECU' 1 1 1 16 6 1 2 {ROTOR} 0.27 0.06 0.1 0.4 0.02", LEAKY),
        (f"'GENQEC' 1 {ROTOR} 0.27 0.06 0.1 0.4 0.003 0 0 0.02 2", LEAKY),
        (f"'GENDCO' 1 {ROTOR} 0.06 0.1 0.4 0.2", LEAKY),
        (f"'GENTPF' 1 {ROTOR} 0.27 0.06 0.1 0.4", ROUND | {"leakage_pu": None}),
        (
            "'GENTRA' 1 8 6.5 0 1.8 1.7 0.3 0.1 0.4 0.5",
            {"td1_s": 8, "inertia_s": 6.5, "xd_pu": 1.8, "xq_pu": 1.7, "reactance_pu": 0.3},
        ),
    ],
)
def test_other_machine_models(tmp_path, record, expected):
    unit = load(tmp_path, f"1 {record} /").units[0]
    assert {field: getattr(unit, field) for field in expected} == expected


@pytest.mark.parametrize("model", ["CSVGN1", "CSVGN5", "CSTATT"])
@pytest.mark.parametrize("limit", [0, 9999])
def test_a_static_compensator_gives_reactive_power_alone(tmp_path, model, limit):
    system = with_second(tmp_path, f"{MACHINE}1 '{model}' B 20 0 /", pt=limit, pb=-limit)
    unit = system.units[1]
    assert (unit.p_min_mw, unit.p_max_mw, unit.q_min_mvar, unit.q_max_mvar) == (0, 0, -30, 50)
    assert unit.inertia_s == short_circuit_mva(unit) == 0
    assert inertia_obstacle(system) is strength_obstacle(system) is None
    assert is_warned_of(system, "compensator")
    assert short_circuit_mva(apply_overrides(system, {"units.*.reactance_pu": 2}).units[1]) == 50


@pytest.mark.parametrize("pg", [0, -40])
def test_a_condenser_or_pump_has_inertia_only_by_its_model(tmp_path, pg):
    known = with_second(tmp_path, f"{MACHINE}1 'GENCLS' B 2 0 /", pg=pg).units[1]
    assert (known.p_min_mw, known.p_max_mw, known.inertia_s * known.base_mva) == (pg, pg, 200)
    unknown = with_second(tmp_path, MACHINE, pg=pg)
    assert inertia_obstacle(unknown) is strength_obstacle(unknown) is None
    assert is_warned_of(unknown, "inertia_s")


def test_a_generator_with_no_model_still_needs_its_inertia(tmp_path):
    assert "G1_B" in inertia_obstacle(with_second(tmp_path, MACHINE, pg=40, pt=50))


@pytest.mark.parametrize("model", ["WT1G1", "DERA1", "REGFMA1", "CBEST", "CIMTR3"])
def test_what_is_not_synchronous_is_a_farm(tmp_path, model):
    system = with_second(tmp_path, f"{MACHINE}1 '{model}' B 1 /", pg=40, pt=50)
    assert ([farm.name for farm in system.farms], inertia_obstacle(system)) == (["G1_B"], None)


def test_a_converter_that_draws_power_is_a_load(tmp_path):
    system = with_second(tmp_path, f"{MACHINE}1 'REGCA1' B 1 /", pg=-20, pt=50, pb=-50)
    assert [bus.load_mw for bus in system.buses] == [20, 150, 0]
    assert (system.profiles.forecast["load_mw"][0], system.profiles.forecast["G1_B"][0]) == (170, 0)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"pg": -12, "pt": -12}, (-12, -12)),
        ({"pg": -20, "pt": -12}, (-20, -12)),
        ({"pg": -5, "pt": -12, "pb": -9999}, (-12, -12)),
        ({"pg": 30, "pt": 40, "pb": 50}, (30, 40)),
        ({"pg": 30}, (0, 30)),
        ({"pg": 60, "pt": 50}, (0, 50)),
        ({"pg": 60, "pt": 9999, "mbase": 0}, (0, 100)),
    ],
)
def test_limits_that_are_unset_or_at_odds(tmp_path, given, expected):
    system = with_second(tmp_path, None, **given)
    assert (system.units[1].p_min_mw, system.units[1].p_max_mw) == expected
    assert is_warned_of(system, "PG")


def ieeeg1(folder, shares, second="0 0", most=0.8):
    stages = " ".join(f"{lag} {pair}" for lag, pair in zip((0.2, 6, 0.4, 0), shares, strict=True))
    return load(folder, f"1 'IEEEG1' 1 {second} 20 0 0 0.1 1 -1 {most} 0 {stages} /").units[0]


@pytest.mark.parametrize(
    ("shares", "second"),
    [
        (("0.6 0", "0.4 0", "0 0", "0 0"), "0 0"),
        (("0.3 0", "0.2 0", "0 0", "0 0"), "0 0"),
        (("1.2 0", "0.8 0", "0 0", "0 0"), "0 ' '"),
        (("0.3 0", "0.2 0.2", "0 0.3", "0 0"), "0 0"),
        (("0.3 0", "0.2 0.2", "0 0.3", "0 0"), "9 1"),
    ],
)
def test_a_steam_turbines_shares_change_neither_droop_nor_limit(tmp_path, shares, second):
    unit = ieeeg1(tmp_path, shares, second)
    found = (unit.droop_pu, unit.p_max_mw, unit.high_pressure_share, unit.reheat_time_s)
    assert found == pytest.approx((0.05, 160, 0.6, 6))


def test_a_turbine_with_two_machines_gives_no_response(tmp_path):
    assert ieeeg1(tmp_path, ("0.3 0", "0.2 0.2", "0 0.3", "0 0"), "1 B").pfr_max_mw == 0


def test_a_governor_can_give_the_files_own_output(tmp_path):
    assert ieeeg1(tmp_path, ("1 0", "0 0", "0 0", "0 0"), most=0.2).p_max_mw == 90
