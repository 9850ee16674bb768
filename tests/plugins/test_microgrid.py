from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench_core.physics import swing
from bench_core.plugin import FrequencyEvent
from bench_plugins.frequency.soc import kappa_linear
from bench_plugins.shedding.estimated import Estimated
from helpers.solving import cheaper, no_dearer, run

SAFE = ("schedule", "rocof", "nadir", "steady_state", "headroom")


@cache
def short(start="2020-06-19T15:00", hours=2, failures=0, system="ieee33-microgrid", **arguments):
    arguments = {"gap": 1e-4, "set": {"failed_updates": failures}} | arguments
    found = run(system, start=start, hours=hours, **arguments)
    assert found.status == "optimal"
    return found


@pytest.mark.parametrize(
    ("frequency", "start"),
    [
        ("soc", "2020-01-15T16:00"),
        ("piecewise", "2020-04-10T09:00"),
        ("exact", "2020-06-19T02:00"),
        ("soc", "2020-08-03T13:00"),
        ("exact", "2020-11-02T20:00"),
    ],
)
def test_delayed_shedding_is_safe_across_the_year(frequency, start):
    assert short(start, 2, frequency=frequency, gap=0.01).passes(*SAFE)


@pytest.mark.slow
def test_a_whole_day_reaches_one_percent_and_is_safe():
    found = run("ieee33-microgrid", gap=0.01)
    assert found.status == "optimal" and found.passes(*SAFE)
    assert not run("ieee33-microgrid", frequency="hull", gap=0.01).passes("nadir")


def test_the_nadir_formulations_rank_and_the_audit_catches_the_unsafe_ones():
    exact, soc, piecewise = (short(frequency=name) for name in ("exact", "soc", "piecewise"))
    assert cheaper(exact, soc) and no_dearer(soc, piecewise)
    assert not short(shedding="instant").passes("rocof")
    assert not short(shedding="instant", frequency="exact", support="inertia").passes("nadir")


def test_shedding_saves_money_and_the_estimate_is_safe_here():
    assert cheaper(short(), short(shedding="none"))
    assert no_dearer(short(shedding="instant"), short())
    estimated = short(shedding="estimated")
    assert estimated.passes(*SAFE) and cheaper(estimated, short(shedding="none"))


@pytest.mark.parametrize(("inertia", "damping"), [(1.229, 0.778), (0.455, 0.016)])
def test_the_estimate_is_what_the_delay_takes_from_the_assumed_event(inertia, damping):
    ramps = (swing.one_ramp(inertia, damping, 1.4, 1.5, 10, 0.5, delay_s) for delay_s in (0.4, 0))
    late, at_once = (-ramp.fall(3.292) for ramp in ramps)
    node = SimpleNamespace(frequency=SimpleNamespace(shedding_delay_s=0.4), bounds=lambda x: (0, x))
    secured = FrequencyEvent(inertia, damping, (), 1.4, 1.0, 0.8, inertia, 1.5)
    found = Estimated(inertia=inertia, damping=damping).allow_for_delay(node, secured, 0.5)
    assert found.nadir_limit_hz == pytest.approx(0.8 - (at_once - late))
    assert (found.loss, found.initial_loss) == (1.0, 1.5)


def test_the_estimate_is_safe_without_damping_only_if_its_event_has_none():
    assert not short(support="inertia", shedding="estimated").passes("nadir")
    own = "estimated:inertia=0.455:damping=0.016:nadir_time=4.95"
    assert short(support="inertia", shedding=own).passes(*SAFE)


def test_both_services_beat_either_and_either_beats_none():
    for one in ("inertia", "damping"):
        assert cheaper(short(), short(support=one))
        assert cheaper(short(support=one), short(support="none"))
        assert short(support=one).passes(*SAFE)
    units = short().tables["units"].query("kind == 'battery'")
    assert (units["inertia_mws_per_hz"] * units["damping_mw_per_hz"] < 1e-9).all()


@pytest.mark.parametrize(("inertia", "damping"), [(0, 0.6), (0.1, 0.3), (0.3, 0)])
def test_dynamic_parameters_beat_any_fixed_pair(inertia, damping):
    fixed = short(support=f"fixed:inertia={inertia}:damping={damping}")
    assert cheaper(short(), fixed) and fixed.passes(*SAFE)
    assert fixed.by_unit("damping_mw_per_hz")["B1"].tolist() == [damping] * 2


def update_steps(found):
    parameters = [found.by_unit(c).iloc[:, 4:] for c in ("inertia_mws_per_hz", "damping_mw_per_hz")]
    return np.flatnonzero(np.abs(np.diff(np.hstack(parameters), axis=0)).max(axis=1) > 1e-6) + 1


def test_cost_does_not_rise_with_more_updates():
    def limited(updates):
        return short("2020-06-19T14:00", 4, updates=updates, support="inertia")

    for name, counts in (("flexible", [0, 1, 3]), ("periodic", [0, 5, 23])):
        chain = [limited(f"{name}:max={count}") for count in counts]
        assert all(no_dearer(more, fewer) for fewer, more in pairwise(chain))
        assert cheaper(chain[-1], chain[0])
        assert chain[-1].cost == pytest.approx(limited("free").cost, rel=2e-4)
    assert [len(update_steps(limited(f"flexible:max={count}"))) for count in (0, 1)] == [0, 1]
    assert update_steps(limited("periodic:max=5")).tolist() == [2]  # 16:00
    assert no_dearer(limited("flexible:max=1"), limited("periodic:max=5"))


def test_each_day_starts_with_a_free_setting():
    found = short("2020-06-18T22:00", 4, updates="flexible:max=0", support="inertia")
    assert update_steps(found).tolist() == [2]


@pytest.mark.parametrize(
    ("k", "families"),
    [(1, {}), (2, {}), (1, {"frequency": "piecewise"}), (3, {"support": "inertia"})],
)
def test_enumerate_and_largest_agree_and_survive_their_failures(k, families):
    one, other = (
        short(hours=1, failures=k, robust=f"{name}:k={k}", gap=1e-5, **families)
        for name in ("enumerate", "largest")
    )
    assert one.cost == pytest.approx(other.cost, rel=2e-5)
    assert one.passes(*SAFE) and other.passes(*SAFE)


def test_cost_does_not_fall_with_k_and_an_unguarded_schedule_fails():
    chain = [short(hours=1, failures=1, robust=f"largest:k={k}") for k in range(3)]
    assert all(no_dearer(fewer, more) for fewer, more in pairwise(chain))
    assert cheaper(chain[0], chain[1])
    assert not chain[0].passes("nadir") and chain[0].audited("nadir", "detail")[0].startswith(
        "failed: "
    )

    nodes, lost = (
        chain[1].tables["nodes"],
        [chain[1].by_unit(c) for c in ("inertia_mws_per_hz", "damping_mw_per_hz")],
    )
    for name in ("W1", "W2", "B1", "B2"):
        terms = [
            nodes[c].to_numpy() - d[name].to_numpy()
            for c, d in zip(("inertia_mws_per_hz", "damping_mw_per_hz"), lost, strict=True)
        ]
        fall = swing.nadir_hz(
            *terms, nodes["pfr_mw"], nodes["loss_mw"], 10, nodes["nonessential_shed_mw"], 0.4
        )
        assert fall.max() <= 0.8 + 1e-6


def test_both_strategies_agree_with_storage():
    for arguments in ({}, {"support": "damping", "quantiles": (0.1, 0.9)}):
        patterns, direct = (
            short(strategy=s, gap=1e-6, **arguments) for s in ("patterns", "direct")
        )
        assert patterns.cost == pytest.approx(direct.cost, rel=3e-6) and patterns.passes(*SAFE)


@pytest.mark.parametrize("system", ["ieee33-microgrid", "ieee33-microgrid-10"])
def test_the_radial_network_runs_with_socp_and_passes_a_true_power_flow(system):
    found = short(hours=1, system=system, network="socp", gap=0.01)
    assert found.passes(*SAFE, "ac_power_flow")
    assert cheaper(short(hours=1, system=system, gap=0.01), found)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    loss=st.floats(0.05, 1.5),
    shed_share=st.floats(0, 1),
    damping=st.floats(0, 2.5),
    delay_s=st.floats(0, 2),
    spare_inertia=st.floats(0, 3),
)
def test_setting_inertia_aside_covers_the_delay(loss, shed_share, damping, delay_s, spare_inertia):
    shed = shed_share * loss
    set_aside = shed * delay_s / (2 * 0.8)
    inertia = max(loss / 2 * max(1, delay_s / 0.8), set_aside + 1e-6) + spare_inertia
    least_product = swing.kappa(loss - shed, damping, 10, 0.8)
    pfr = max(least_product / (inertia - set_aside), loss - shed - 0.5 * damping, 0)
    assert swing.nadir_hz(inertia, damping, pfr, loss, 10, shed, delay_s) <= 0.8 * (1 + 1e-6)


@pytest.mark.parametrize("kappa", [swing.kappa, kappa_linear])
def test_the_root_of_kappa_is_concave_and_kappa_convex_in_damping(kappa):
    """The tangent planes and the chord on recovery are safe only so."""
    values = np.array([kappa(1.0, damping, 10, 0.8) for damping in np.linspace(-0.5, 1.249, 500)])
    assert np.diff(np.sqrt(values), 2).max() < 1e-9 and np.diff(values, 2).min() > -1e-9
