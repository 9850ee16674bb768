"""The formulations for units that follow their governors."""

import numpy as np
import pytest

from bench_core import api
from bench_core.overrides.applying import apply_overrides
from bench_core.physics.disturbances import Disturbances
from bench_core.physics.response import speed_of
from bench_plugins.frequency._envelope import _lines
from bench_plugins.frequency._relu import train
from helpers.fleets import random_fleet
from helpers.rescaling import rescaled
from helpers.solving import cheaper, run, solve

SECURE = ("schedule", "rocof", "nadir", "steady_state")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_sensitivity_ends_safe_and_claims_only_a_bound_that_holds(seed):
    system, tree = random_fleet(seed, damping=0.02 * (seed % 3), governors=True, inverters=seed % 2)
    if seed % 4 == 1:
        system = apply_overrides(system, {"nonessential_share": 0.05, "shedding_delay_s": 0.4})
    strategy = "direct" if seed % 3 == 2 else "auto"
    found = solve(system, tree, strategy, 1e-4, frequency="sensitivity", shedding="delayed")
    assert found.passes(*SECURE)
    assert found.status == ("optimal" if found.gap <= 1e-4 else "feasible")
    assert (
        solve(system, tree, frequency="no-nadir", shedding="delayed").bound <= found.bound * 1.0001
    )
    rival = solve(system, tree, frequency="sfr:margin=0.2", shedding="delayed")
    if rival.passes(*SECURE):
        assert found.bound <= rival.cost and found.cost <= 1.002 * rival.cost
    else:
        assert found.audited("nadir").item() < rival.audited("nadir").item()


@pytest.mark.parametrize("seed", range(4))
def test_no_safe_event_lacks_energy_on_the_envelope(seed):
    """The rows behind the bound hold at the largest safe loss, and are not far from binding."""
    system, _ = random_fleet(seed, governors=True)
    speeds, random = [speed_of(system, u) for u in system.units], np.random.default_rng(seed)
    inertia, held = random.uniform(2, 12, 60), random.uniform(0, 8, (60, len(speeds)))
    events = Disturbances.of(inertia, 0, 0, held, speeds, deadband_hz=0.015)
    loss = np.minimum(events.largest_loss(0.9), 2 * inertia * 1.5)
    spare = []
    for t in (0.75, 1.2, 1.8, 2.7, 4.2):
        lines = np.array([_lines(speed.governor, t, 0.9, 0.6, 0.015) for speed in speeds])
        energy = (lines[..., 0] + lines[..., 1] * held[..., None]).min(axis=2).sum(axis=1)
        spare.append((2 * inertia * 0.9 + energy) / (loss * t))
    assert 0.9999 <= np.min(spare) <= 1.1


def test_a_ramp_schedule_is_caught_under_governors():
    found = run("ieee39", hours=2, frequency="exact", gap=1e-3)
    assert found.passes("schedule", "rocof", "steady_state") and found.nadir_worst_margin < -0.1
    assert run("ieee39", hours=2, frequency="exact", gap=1e-3, set={"response": "ramp"}).passes(
        *SECURE
    )


def test_without_valve_lag_sfr_is_safe_and_near_the_limit():
    system, tree = random_fleet(0, damping=0.01, governors=True)
    alike = {"units.*.governor_time_s": 0, "units.*.reheat_time_s": 6}
    found = solve(apply_overrides(system, alike), tree, frequency="sfr")
    assert found.passes(*SECURE) and found.audited("nadir").item() > 0.7
    assert found.frequency_mean_error < 0.06 and found.frequency_largest_excess < 0.01
    lagging = apply_overrides(system, alike | {"units.*.governor_time_s": 1.0})
    assert not solve(lagging, tree, frequency="sfr").passes("nadir")


@pytest.mark.parametrize("power", [1, 1e3])
def test_learned_is_encoded_with_binaries_and_comes_near_the_limit(power):
    case = rescaled(*random_fleet(0, damping=0.01, governors=True), power, power)
    found, plain = solve(*case, frequency="learned:samples=800"), solve(*case, frequency="no-nadir")
    assert found.binaries > plain.binaries and cheaper(plain, found)
    assert found.audited("nadir").item() == pytest.approx(0.9, rel=0.2)
    assert plain.audited("nadir").item() > 1.2 * 0.9


def test_a_network_learns_corners_of_both_kinds():
    x = np.random.default_rng(0).random((500, 2))
    target = np.abs(x[:, 0] - 0.4) - 2 * np.maximum(x.sum(axis=1) - 1, 0)
    network = train(x, target, np.ones(len(x)), 4, seed=0)
    assert np.abs(network.predict(x) - target).max() < 0.01


@pytest.mark.parametrize("frequency", ["sfr", "learned", "sensitivity"])
def test_they_need_governors(frequency):
    found = run("diesel-island", hours=1, frequency=frequency)
    assert found.status == "not-applicable" and "droop_pu" in found.message


@pytest.mark.slow
def test_rolling_audits_and_draws_governed_events(tmp_path):
    options = {"hours": 2, "perfect_foresight": True, "gap": 1e-5}
    options |= {"vary": {"frequency": ["sfr", "sensitivity"]}}
    whole = api.run("ieee39", **options)
    rolled = api.run("ieee39", tmp_path, rolling=True, shrinking=True, **options)
    assert rolled["status"].tolist() == whole["status"].tolist() == ["optimal", "feasible"]
    assert rolled["cost"].tolist() == pytest.approx(whole["cost"].tolist(), rel=5e-4)

    results = api.load_results([tmp_path])
    drawn = np.genfromtxt(
        tmp_path / "report/figures/run-trajectories.csv",
        delimiter=",",
        names=True,
        dtype=None,
        encoding="utf-8-sig",
    )
    for case in rolled["case"]:
        nadir = results.case_table(case, "audit").query("criterion == 'nadir'")["value"].max()
        assert -drawn["deviation_hz"][drawn["case"] == case].min() == pytest.approx(nadir, abs=2e-4)
