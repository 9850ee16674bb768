"""Equipment of no weight changes next to nothing, however a formulation approximates the rest."""

from dataclasses import replace

import numpy as np
import pytest

from bench_core.system.equipment import Battery, Farm, Unit
from bench_plugins._operating_points import OperatingPoints
from bench_plugins.frequency._fleet import Fleet
from helpers.generated import meshed_system, windy_tree
from helpers.pricing import tripping_system
from helpers.solving import bundled, plan_case, solve, tree_of

KINDS = ("batteries", "units", "farms")


def with_negligible(system, kind, mw, random, **speed):
    common = {"name": "negligible", "bus": system.units[0].bus, "pfr_max_mw": mw, **speed}
    if kind == "batteries":
        item = Battery(power_mw=mw, energy_mwh=2 * mw, **common)
    elif kind == "units":
        inertia_s = random.choice([0.01, 5])
        item = Unit(p_max_mw=mw, inertia_s=inertia_s, reactance_pu=0.3, **common)
    else:
        control = {"control": "switchable", "reactance_pu": 0.3}
        rotor = {"rotor_inertia_s_per_hz": 0.05, "recovery_gamma": 0.1}
        item = Farm(rating_mw=mw, profile="wind", **common, **(control if system.gscr else rotor))
    return system.model_copy(update={kind: (item, *getattr(system, kind))})


def windy(tree):
    nodes = (replace(x, availability={**x.availability, "negligible": 0.6}) for x in tree.nodes)
    return replace(tree, nodes=tuple(nodes))


def frequency_case(name, seed):
    if name == "microgrid":
        case = plan_case("ieee33-microgrid", hours=1)
        return case.system, case.tree
    loss_mw = 20 if name == "fixed loss" else None
    system = tripping_system(seed, 5, speeds=(6,), load_damping_per_hz=0.01, loss_mw=loss_mw)
    return system, tree_of([130])


@pytest.mark.parametrize("frequency", ["piecewise", "soc", "hull", "exact"])
@pytest.mark.parametrize(("seed", "name"), list(enumerate(["trips", "fixed loss", "microgrid"])))
def test_the_optimum_stays_and_is_still_safe(frequency, seed, name):
    random, (system, tree) = np.random.default_rng(seed), frequency_case(name, seed)
    families = {"frequency": frequency, "support": "both"}
    cost, mw = solve(system, tree, **families).cost, 1e-4 * tree.nodes[0].load_mw
    speeds = [{}, {"pfr_delivery_s": 30}, {"pfr_delivery_s": 0.5}, {"pfr_delay_s": 1}]
    for kind, speed in zip(("batteries", *random.permutation(KINDS)), speeds, strict=True):
        found = solve(with_negligible(system, kind, mw, random, **speed), windy(tree), **families)
        assert found.cost == pytest.approx(cost, rel=1e-3), (kind, speed)
        # Where the loss is decided, the hull spans unsafe points in any case.
        assert found.passes("rocof", "steady_state", *["nadir"] * (frequency != "hull"))


@pytest.mark.parametrize("kind", KINDS)
def test_fits_of_the_nadir_see_the_same_events(kind):
    system = bundled("ieee39")
    more = with_negligible(system, kind, 0.2, np.random.default_rng(0), pfr_delivery_s=30)
    before, after = (Fleet.of(one).drawn(256, seed=0) for one in (system, more))
    assert np.array_equal(before.pfr, after.pfr) and np.array_equal(before.inertia, after.inertia)


@pytest.mark.parametrize("kind", ["units", "farms"])
def test_fits_of_strength_see_the_same_states_of_the_rest(kind):
    system = meshed_system(0, 4)
    more = with_negligible(system, kind, 0.05, np.random.default_rng(0))
    before, after = (OperatingPoints.drawn(one, 256, seed=0) for one in (system, more))
    assert np.array_equal(before.on, after.on[:, -4:])
    assert np.array_equal(before.following_output, after.following_output[:, -3:])


@pytest.mark.parametrize("ssc", ["regression:samples=1024", "grid-fit:regions=3"])
def test_negligible_equipment_is_no_feature_for_an_optimum_to_exploit(ssc):
    system, random = meshed_system(1, 3, farms=2), np.random.default_rng(0)
    tree = windy_tree(system, 1, 2, load_mw=250)
    more = with_negligible(
        with_negligible(system, "farms", 0.02, random), "units", 0.02, random, name="G"
    )
    cost = solve(system, tree, ssc=ssc).cost
    assert cost > 1.01 * solve(system, tree, ssc="none").cost
    assert solve(more, windy(tree), ssc=ssc).cost == pytest.approx(cost, rel=2e-3)
