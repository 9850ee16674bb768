"""The dynamic data, the pairing of files, and runs."""

import os
import re
import subprocess
import sys
from functools import reduce
from operator import mul
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from bench_core.base.errors import InputError
from bench_core.formats.loading import load_system
from bench_core.overrides.applying import apply_overrides
from bench_core.simulation.points.balancing import operating_point
from bench_core.simulation.time_domain.replay import replay
from bench_core.system.contingencies import common_loss
from bench_core.system.digest import system_digest
from bench_core.validation.usability import inertia_obstacle
from bench_core.validation.warnings import system_warnings
from helpers.command_line import stabench
from helpers.operations import solved_operation
from helpers.psse_cases import DYR, andes_cases, load, raw_text
from helpers.solving import run

LIMITS = {
    "loss_mw": 20,
    "pfr_delivery_s": 10,
    "rocof_limit_hz_per_s": 1,
    "nadir_limit_hz": 0.8,
    "steady_state_limit_hz": 0.5,
}
FREQUENCY = "[frequency]\n" + "".join(f"{key} = {value}\n" for key, value in LIMITS.items())


def overlay(folder, text):
    (folder / "more.toml").write_text(f"format_version = 1\n{text}")
    return folder / "more.toml"


def said(system):
    return "\n".join(system_warnings(system))


def test_machines_and_governors(tmp_path):
    first, second = load(tmp_path, DYR).units
    expected = {
        **{"name": "G1_1", "rating_mva": 200, "p_min_mw": 20, "p_max_mw": 180, "q_min_mvar": -40},
        **{"inertia_s": 6.5, "reactance_pu": 0.25, "xd_pu": 1.8, "xq_pu": 1.7, "xd1_pu": 0.3},
        **{"xq1_pu": 0.55, "leakage_pu": 0.06, "td1_s": 8, "td2_s": 0.03, "tq1_s": 0.4},
        **{"tq2_s": 0.05, "droop_pu": 0.05, "governor_time_s": 0.5, "reheat_time_s": 7},
        **{"high_pressure_share": 0.3, "pfr_max_mw": 160},
    }
    assert {field: getattr(first, field) for field in expected} == pytest.approx(expected)
    assert (second.name, second.inertia_s, second.reactance_pu) == ("G1_B", 4, 0.25)
    assert second.q_max_mvar is None


def transfer(terms):
    """The numerator and denominator of a sum of gains, each behind its own lags."""
    top, bottom = np.poly1d([0.0]), np.poly1d([1.0])
    for gain, lags in terms:
        behind = reduce(mul, (np.poly1d([time, 1]) for time in lags))
        top, bottom = top * behind + gain * bottom, bottom * behind
    return top, bottom


def step(terms, times):
    return signal.step([part.coeffs for part in transfer(terms)], T=times)[1]


def nadir(terms, times, inertia_s=4):
    top, bottom = transfer(terms)
    closed = np.poly1d([2 * inertia_s, 0]) * bottom + top
    return signal.step((bottom.coeffs, closed.coeffs), T=times)[1].max()


STEAM = [(6, [0.1, 0.2, 0.3]), (8, [0.1, 0.2, 0.3, 7]), (6, [0.1, 0.2, 0.3, 7, 0.5])]


@pytest.mark.parametrize(
    ("record", "terms"),
    [
        ("'IEEEG1' 1 0 0 20 0.1 0 0.2 1 -1 0.8 0 0.3 0.3 0 7 0.4 0 0.5 0.3 0 0 0 0", STEAM),
        (f"'IEESGO' 1 0.1 0 0.2 0.3 7 0.5 20 0.7 {3 / 7} 0.8 0", STEAM),
        ("'GAST' 1 0.05 0.4 0.1 3 0.8 2 1 0 0", [(20, [0.4, 0.1])]),
    ],
)
def test_a_reduced_governor_keeps_the_gain_and_the_energy(tmp_path, record, terms):
    system = load(tmp_path, f"1 {record} /")
    unit, times = system.units[0], np.linspace(0, 120, 2401)
    fast, gain = unit.high_pressure_share, 1 / unit.droop_pu
    lags = [unit.governor_time_s, unit.reheat_time_s]
    reduced = [(gain * (1 - fast), lags), *([(gain * fast, lags[:1])] if fast else [])]
    ours, theirs = step(reduced, times), step(terms, times)
    assert ours[-1] == pytest.approx(theirs[-1])
    assert (20 - ours).sum() == pytest.approx((20 - theirs).sum(), rel=1e-3)
    # The manual states how far the steam turbine's nadir is off.
    shortfall = 1 - nadir(reduced, times) / nadir(terms, times)
    assert round(100 * shortfall) == (4 if terms is STEAM else 0)
    assert unit.p_max_mw == 160
    assert "is reduced to a droop with two lags, which can flatter the nadir: G1_1" in said(system)


def test_nothing_is_dropped_in_silence(tmp_path):
    system = load(
        tmp_path,
        "1 'GENCLS' 1 0 0 /\n1 'HYGOV' 1 0.05 /\n1 'USRMDL' B 'MINE' 1 /\n8 'GENCLS' 1 3 0 /\n"
        "1 'TGOV1' B 0.05 0.5 1 0 9 7 0 /",
    )
    for words in ("HYGOV, MINE", "GENCLS on line 4", "infinite bus", "TGOV1 fit no", "set: G1_B"):
        assert words in said(system)
    assert not system.responders
    assert "has no inertia_s" in inertia_obstacle(system)


def test_a_converter_is_a_farm(tmp_path):
    system = load(tmp_path, "1 'GENCLS' 1 4 0 /\n1 'REGCA1' B 1 /\n1 'WTDTA1' B 1 /")
    (farm,) = system.farms
    assert (farm.name, farm.kind, farm.rating_mw) == ("G1_B", "wind", 150)
    assert run(tmp_path / "case.raw", hours=1).row["status"] == "optimal"
    assert system.profiles.forecast[farm.profile][0] * 150 == pytest.approx(60)


@pytest.mark.parametrize(
    ("dyr", "message"),
    [
        (DYR[:-6], "line 5: TGOV1 has 7 parameters, not 5"),
        ("1 'GENCLS' 1 4 /", "line 1: GENCLS has 2 parameters, not 1"),
        ("1 'GENCLS' 1 x 0 /", "line 1: H: should be a number"),
        ("1 'GENCLS' 1 -4 0 /", "line 1: inertia_s"),
        (DYR + "1 'GENCLS' 1 4 0 /", "line 6: G1_1 already has the model GENROU"),
        (raw_text(), "line 1: this is not a record"),
        ("", "no records"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, dyr, message):
    with pytest.raises(InputError, match=rf"case\.dyr.*{message}"):
        load(tmp_path, dyr)


def test_which_files_go_together(tmp_path):
    def inertia(path, more=None):
        return load_system(str(tmp_path / path), {}, more).units[0].inertia_s

    assert load(tmp_path).units[0].inertia_s is None
    (tmp_path / "full.dyr").write_text(DYR)
    assert inertia("case.raw") == inertia("full.dyr") == 6.5
    assert "full.dyr is read too" in said(load(tmp_path))
    (tmp_path / "other.raw").write_text(raw_text())
    assert "No dynamic data is read" in said(load(tmp_path))
    with pytest.raises(InputError, match=r"any of case\.raw, other\.raw"):
        inertia("full.dyr")
    (tmp_path / "CASE.DYR").write_text("1 'GENCLS' 1 3 0 /")
    assert inertia("case.raw") == inertia("CASE.DYR") == 3
    assert inertia(overlay(tmp_path, 'base = "case.raw"\ndyr = "full.dyr"')) == 6.5
    assert inertia("case.raw", overlay(tmp_path, "dyr = false")) is None
    with pytest.raises(InputError, match="dyr: needs a PSS/E"):
        inertia("case.m", overlay(tmp_path, "dyr = false"))


def test_the_nominal_frequency_reaches_the_limits_by_every_way(tmp_path):
    system, case = load(tmp_path, DYR + "1 'SEXS' 1 0 /"), str(tmp_path / "case.raw")
    assert load_system(case, {}, overlay(tmp_path, FREQUENCY)).frequency.nominal_hz == 60
    assert apply_overrides(system, LIMITS).frequency.nominal_hz == 60
    other = load_system(case, {}, overlay(tmp_path, f"{FREQUENCY}nominal_hz = 50"))
    assert "nominal_hz is 50, but the source has 60 Hz" in said(other)

    assert not stabench("export", case, "--out", tmp_path / "folder").status
    exported = load_system(str(tmp_path / "folder"), {})
    assert system_digest(exported) == system_digest(system)
    assert "SEXS" in said(exported)
    with (tmp_path / "folder" / "system.toml").open("a") as file:
        file.write(f"\n{FREQUENCY}")
    assert load_system(str(tmp_path / "folder"), {}).frequency.nominal_hz == 60


def test_the_manuals_overlay_keeps_the_frequency_limits(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "formats.md").read_text(encoding="utf-8")
    text = re.search(r"## PSS/E.*?```toml\nformat_version = 1\n(.*?)```", manual, re.DOTALL)[1]
    cases = andes_cases() / "kundur"
    path = overlay(tmp_path, text.replace('"kundur', f'"{cases.as_posix()}/kundur'))
    solved = run(path, hours=1, frequency="exact")
    assert solved.passes("nadir", "rocof", "steady_state")
    # The load needs all four machines, which have 900 MVA and 6.5, 6.5, 6.175 and 6.175 s.
    assert solved.audited("rocof") == pytest.approx(100 * 60 / (2 * 900 * 25.35))


@pytest.mark.slow
def test_npcc_replays_though_its_equivalents_are_on_100_mva(tmp_path):
    cases = (andes_cases() / "npcc").as_posix()
    files = f'base = "{cases}/npcc.raw"\ndyr = "{cases}/npcc_full.dyr"\n'
    path = overlay(tmp_path, f'{files}{FREQUENCY}response = "governor"')
    _, operation = solved_operation(
        path, hours=1, frequency="exact:loss_margin=0.25", set={"loss_mw": 300}
    )
    trace = replay(operating_point(operation), common_loss(operation.system))
    # The audit leaves out the losses that the event adds.
    assert trace.nadir_hz == pytest.approx(operation.events.nadir_hz[0], rel=0.2)


def test_reading_prints_nothing_and_leaves_the_home_folder_alone(tmp_path):
    load(tmp_path, DYR)
    (home := tmp_path / "home").mkdir()
    code = "from bench_core.formats.loading import load_system; load_system('case.raw', {})"
    environment = os.environ | {"HOME": str(home), "USERPROFILE": str(home)}
    command = [sys.executable, "-c", code]
    ran = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
    assert (ran.stdout, ran.stderr, list(home.iterdir())) == (b"", b"", [])
