from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from bench_core.system.description import System
from bench_core.system.equipment import Unit
from helpers.solving import cheaper, no_dearer, run, solve, tree_of

FREQUENCY = ("rocof", "nadir", "steady_state")


@cache
def day(frequency, **horizon):
    return run("ieee30-gfm", frequency=frequency, gap=1e-5, **{"start": "2020-06-19"} | horizon)


@pytest.mark.parametrize(
    ("frequency", "cost"), [("none", 145_702.5), ("soc", 242_014.4), ("exact", 241_219.0)]
)
def test_reference_costs(frequency, cost):
    assert day(frequency).cost == pytest.approx(cost, rel=2e-4)


@pytest.mark.parametrize(
    "horizon",
    [{}, {"start": "2020-01-14T16:00", "hours": 4}],
)
def test_safe_formulations_rank_by_conservatism(horizon):
    for chain in (["no-nadir", "exact", "soc", "piecewise"], ["exact", "hull"]):
        assert all(no_dearer(day(a, **horizon), day(b, **horizon)) for a, b in pairwise(chain))
    for name in ("exact", "soc", "piecewise", "hull"):
        assert day(name, **horizon).passes("schedule", "headroom", *FREQUENCY)


def test_exact_is_strictly_cheaper_and_reaches_the_limit():
    assert cheaper(day("exact"), day("soc")) and cheaper(day("soc"), day("piecewise"))
    assert day("exact").audited("nadir").max() == pytest.approx(0.8, abs=1e-5)
    assert day("soc").audited("nadir").max() < 0.796


def test_the_audit_catches_the_missing_constraints():
    assert day("no-nadir").nadir_violation_rate > 0.5
    assert day("no-nadir").passes("rocof", "steady_state")
    assert all(day("none").row[f"{name}_violation_rate"] > 0.5 for name in FREQUENCY)


@pytest.mark.parametrize(
    ("coarse", "fine", "limit"),
    [
        ("piecewise:segments=1", "piecewise:segments=200", "soc"),
        ("hull:facets=1", "hull:facets=80:samples=2000", "exact"),
    ],
)
def test_approximations_stay_safe_and_converge(coarse, fine, limit):
    coarse, fine, limit = (
        run("ieee30-gfm", frequency=name, hours=6, gap=1e-6) for name in (coarse, fine, limit)
    )
    assert coarse.passes(*FREQUENCY) and fine.passes(*FREQUENCY)
    assert cheaper(fine, coarse)
    assert fine.cost == pytest.approx(limit.cost, rel=5e-5)


@pytest.mark.parametrize("name", ["soc", "piecewise", "hull", "exact"])
@pytest.mark.parametrize("damping", [0, 0.1, 0.25])
def test_no_damping_and_damping_that_covers_the_loss(name, damping):
    found = run("ieee30-gfm", frequency=name, hours=1, set={"load_damping_per_hz": damping})
    assert found.status == "optimal" and found.passes(*FREQUENCY)
    assert np.isfinite(found.audited("nadir")).all()


def test_without_frequency_data_it_is_not_applicable():
    system = System(name="bare", units=[Unit(name="G", p_max_mw=10)])
    found = solve(system, tree_of([5]), frequency="soc")
    assert found.status == "not-applicable" and "[frequency]" in found.message
