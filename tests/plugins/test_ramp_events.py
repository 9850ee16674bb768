"""Unit trips, and response of several speeds."""

from dataclasses import replace

import numpy as np
import pytest

from bench_core.audit.apply import audit_schedule
from bench_core.audit.builtin import CRITERIA
from bench_core.base.schedule import Schedule
from bench_core.overrides.applying import apply_overrides
from bench_core.physics.response import speed_of
from bench_core.system.equipment import Unit
from helpers.fleets import least_undamped_cost, random_fleet
from helpers.integration import integrated
from helpers.operations import solved_operation
from helpers.references import ISLAND, TWO_SPEEDS
from helpers.rescaling import rescaled
from helpers.solving import cheaper, no_dearer, solve, tree_of

SECURE = ("schedule", "rocof", "nadir", "steady_state")


@pytest.mark.parametrize("frequency", ["exact", "multi-speed"])
def test_two_speeds_against_a_separate_linear_program(frequency):
    found = solve(TWO_SPEEDS, tree_of([400]), frequency=frequency)
    assert found.cost == pytest.approx(6934.32, rel=2e-4) and found.passes(*SECURE)
    assert found.by_unit("p_mw")["N"].item() == pytest.approx(95, rel=2e-4)
    assert found.by_unit("pfr_mw").loc["0", ["A", "B"]].round(2).tolist() == [225, 14.32]


def test_an_island_against_a_separate_linear_program():
    secure, plain = (solve(ISLAND, tree_of([45]), frequency=f) for f in ("exact", "none"))
    assert (secure.cost, plain.cost) == pytest.approx((4193.58, 3871.0), rel=2e-4)
    assert secure.passes(*SECURE) and not plain.passes("nadir")
    assert secure.binaries == plain.binaries


@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.slow), 1, 2])
def test_with_no_damping_exact_is_brute_force_and_the_published_form(seed):
    system, tree = random_fleet(seed, count=4 + (seed == 0))
    expected = least_undamped_cost(system, tree.nodes[0].load_mw)
    for frequency, strategy in (("exact", "auto"), ("exact", "direct"), ("multi-speed", "auto")):
        found = solve(system, tree, strategy, frequency=frequency)
        assert found.cost == pytest.approx(expected, rel=2e-5) and found.passes(*SECURE)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 9])
def test_with_damping_exact_is_safe_and_takes_its_help(seed):
    system, tree = random_fleet(seed, damping=(0.01, 0.05, 0.15)[seed % 3], inverters=seed % 2)
    if seed % 4 == 1:
        changes = {"nonessential_share": 0.05, "shedding_delay_s": 0.4}
        changes |= {"farms.W.rotor_inertia_s_per_hz": 0.1, "farms.W.recovery_gamma": seed // 4}
        system = apply_overrides(system, changes)
    families = {"frequency": "exact", "shedding": "delayed", "support": "both"}
    found = solve(system, tree, **families)
    assert found.passes(*SECURE, *(["headroom"] if system.batteries else []))
    undamped = apply_overrides(system, {"load_damping_per_hz": 0})
    assert no_dearer(found, solve(undamped, tree, **families))


def test_for_one_ramp_the_cuts_are_nearer_the_truth_than_the_papers_cone():
    fixed = {"units.N.credible_loss": False, "loss_mw": 95, "units.*.pfr_delivery_s": 7}
    fixed |= {"load_damping_per_hz": 0.03, "units.*.pfr_cost_per_mw_h": 5}
    system, tree = apply_overrides(TWO_SPEEDS, fixed), tree_of([400])
    # A trip that can lose nothing makes `exact` use its cuts.
    idle = Unit(name="idle", p_max_mw=0, credible_loss=True)
    with_trip = system.model_copy(update={"units": (*system.units, idle)})
    cone, cuts = (solve(one, tree, frequency="exact") for one in (system, with_trip))
    assert no_dearer(cone, cuts) and cheaper(cuts, solve(system, tree, frequency="soc"))
    assert 0.795 < cuts.audited("nadir").item() <= 0.8


@pytest.mark.parametrize("frequency", ["soc", "piecewise", "hull", "min-inertia"])
def test_one_speed_formulations_are_safe_and_dearer(frequency):
    system, tree = random_fleet(3, damping=0.005, inverters=True)
    if frequency != "min-inertia":
        refused = solve(system, tree, frequency=frequency)
        assert refused.status == "not-applicable" and "pfr_delay_s" in refused.message
    prompt = {f"{table}.*.pfr_delay_s": 0 for table in ("units", "farms", "batteries")}
    system = apply_overrides(system, prompt)
    found = solve(system, tree, frequency=frequency)
    assert found.passes(*SECURE) and cheaper(solve(system, tree, frequency="exact"), found)


def test_given_floors_are_kept_and_judged_as_they_are():
    found = solve(ISLAND, tree_of([45]), frequency="min-inertia:inertia=6:reserve=5")
    assert found.tables["events"]["inertia_mws_per_hz"].item() >= 6
    assert found.tables["events"]["pfr_mw"].item() >= 5 - 1e-6 and not found.passes("nadir")


def audited_on(system, tree, found):
    schedule = Schedule(found.tables["nodes"].drop(columns="loss_mw"), found.tables["units"])
    return audit_schedule(system, tree, schedule, CRITERIA).table.set_index("criterion")


def test_a_fixed_loss_schedule_is_caught_under_trips():
    tree = tree_of([45])
    fixed = apply_overrides(ISLAND, {"loss_mw": 6, "units.*.credible_loss": False})
    found = solve(fixed, tree, frequency="exact")
    assert found.passes(*SECURE)
    nadir = audited_on(ISLAND, tree, found).loc["nadir"]
    assert nadir["margin"] < -1 and nadir["detail"].startswith("trip of U")


@pytest.mark.parametrize("seed", range(3))
def test_the_audit_names_the_event_that_integration_finds_deepest(seed):
    system, tree = random_fleet(seed, damping=0.02, inverters=True, governors=seed == 2)
    found = solve(system, tree, frequency="exact")
    p, pfr, on = (found.by_unit(column).iloc[0] for column in ("p_mw", "pfr_mw", "on"))
    losses = {f"trip of {item.name}": p[item.name] for item in system.credible_losses}
    losses |= {f"loss of {mw:g} MW": mw for mw in [system.frequency.loss_mw] if mw}
    nadirs = {}
    for name, loss in losses.items():
        left = [x for x in system.responders if name != f"trip of {x.name}"]
        inertia = sum(on[u.name] * u.inertia_s * u.p_max_mw / 50 for u in system.units if u in left)
        held, speeds = [pfr[x.name] for x in left], [speed_of(system, x) for x in left]
        damping = 0.02 * tree.nodes[0].load_mw
        nadirs[name] = integrated(inertia, damping, loss, held, speeds, 0, 0, 0.015, 30)[1].max()
    assert found.audited("nadir").item() == pytest.approx(max(nadirs.values()), abs=1e-4)
    assert nadirs[found.audited("nadir", "detail").item()] > max(nadirs.values()) - 1e-4


def test_a_battery_holds_the_energy_and_a_farm_the_power_for_its_response():
    system, tree = random_fleet(1, inverters=True)
    free = {f"{table}.*.pfr_cost_per_mw_h": 0 for table in ("farms", "batteries")}
    system = apply_overrides(system, free | {"batteries.B.energy_mwh": 0.4})
    found = solve(system, tree, frequency="exact")
    assert found.passes(*SECURE, "headroom")
    # Half of 0.4 MWh lasts the ten minutes at 1.2 MW, less a little for the system's inertia.
    assert 1.1 < found.by_unit("pfr_mw")["B"].item() <= 1.2
    for unit, pfr_mw, criterion, detail in (
        ("B", 2.0, "headroom", "battery energy in the event: B"),
        ("B", 2.8, "schedule", "primary response limit: B"),
        ("W", 2.0, "schedule", "output plus reserves: W"),
    ):
        units = found.tables["units"].set_index("unit")
        units.loc[unit, "pfr_mw"] = pfr_mw
        units.loc["W", "p_mw"] += 0.05 * (unit == "W")
        nodes = found.tables["nodes"].drop(columns="pfr_mw")
        table = audit_schedule(system, tree, Schedule(nodes, units.reset_index()), CRITERIA)
        assert detail in set(table.violations.set_index("criterion").loc[[criterion], "detail"])


@pytest.mark.parametrize("seed", [1, 3])
def test_robust_schedules_survive_the_loss_of_an_inverters_response(seed):
    system, tree = random_fleet(seed, inverters=True)
    system = apply_overrides(system, {"failed_updates": 1, "farms.W.rotor_inertia_s_per_hz": 0.1})
    families = {"frequency": "exact", "support": "inertia"}
    plain, each, largest = (
        solve(system, tree, robust=robust, **families)
        for robust in ("none", "enumerate", "largest")
    )
    assert "failed: " in plain.audited("nadir", "detail").item() and not plain.passes("nadir")
    assert each.passes(*SECURE) and largest.passes(*SECURE)
    assert largest.cost == pytest.approx(each.cost, rel=1e-5) and cheaper(plain, each)


def test_a_unit_that_is_out_is_neither_a_loss_nor_a_provider():
    system, _ = random_fleet(2)
    tree = tree_of(
        [20, 24, 24], [None, 0, 0], outages=[frozenset(), frozenset(), frozenset({"U0"})]
    )
    found = solve(system, tree, frequency="exact")
    assert found.passes(*SECURE) and found.by_unit("pfr_mw").loc["2", "U0"] == 0
    rest = system.model_copy(update={"units": system.units[1:]})
    alone = [solve(system, tree_of([mw]), frequency="exact").cost for mw in (20, 24)]
    alone.append(solve(rest, tree_of([24]), frequency="exact").cost)
    assert found.cost == pytest.approx(np.dot(alone, [1, 0.5, 0.5]), rel=1e-5)


@pytest.mark.parametrize("frequency", ["exact", "multi-speed"])
@pytest.mark.parametrize("power", [1e-3, 1e3])
def test_trips_follow_the_units_of_the_data(frequency, power):
    system, tree = random_fleet(4, damping=0.02, inverters=True, count=4)
    found = solve(*rescaled(system, tree, power, power), frequency=frequency)
    assert found.cost == pytest.approx(
        power * solve(system, tree, frequency=frequency).cost, rel=1e-5
    )
    assert found.passes(*SECURE)


@pytest.mark.parametrize(("system", "least"), [("ieee30-gfm", 0.999), ("diesel-island", 0.95)])
def test_a_margin_on_the_loss_secures_that_much_more(system, least):
    """With the margin added to the audit's own events, the nadir is at its limit again.

    The island's time cuts undercount damping, so they stop a little short of it.
    """
    _, operation = solved_operation(system, hours=2, frequency="exact:loss_margin=0.2")
    terms, limit_hz = operation.events.terms, operation.system.frequency.nadir_limit_hz
    assert terms.nadir_hz().max() < 0.9 * limit_hz
    deepest_hz = replace(terms, loss=1.2 * terms.loss).nadir_hz().max()
    assert least * limit_hz < deepest_hz < 1.0001 * limit_hz
