from functools import cache

import pytest

from helpers.solving import cheaper, no_dearer, run


@cache
def day(gfm, start):
    return run("ieee30-gfm", gfm=gfm, start=start)


@pytest.mark.parametrize(("gfm", "cost"), [("none", 320_638.0), ("fixed:share=0.6", 270_922.8)])
def test_reference_costs(gfm, cost):
    assert day(gfm, "2020-06-19").cost == pytest.approx(cost, rel=2e-4)


@pytest.mark.parametrize(
    ("share", "start"), [(0, "2020-11-02"), (0.6, "2020-06-19"), (1, "2020-11-02")]
)
def test_dynamic_costs_no_more_than_any_fixed_share(share, start):
    fixed = day(f"fixed:share={share}", start)
    assert no_dearer(day("dynamic", start), fixed)
    assert fixed.passes("schedule", "headroom", "nadir")
    assert (fixed.by_unit("gfm_share")[["W1", "W2", "W3"]] == share).all(axis=None)


def test_max_step_limits_the_change_of_share():
    free, limited = (
        run("ieee30-gfm", gfm=gfm, start="2020-06-19T04:00", hours=6)
        for gfm in ("dynamic", "dynamic:max_step=0.02")
    )
    assert free.by_unit("gfm_share").diff().abs().max(axis=None) > 0.1
    assert limited.by_unit("gfm_share").diff().abs().max(axis=None) <= 0.02 + 1e-7
    assert cheaper(free, limited)


def test_a_farm_that_always_forms_the_grid_does_so_under_none():
    found = run("ieee30-gfm", gfm="none", hours=2, set={"farms.W1.control": "gfm"})
    assert found.by_unit("gfm_share").loc["0", ["W1", "W2"]].tolist() == [1, 0]
    assert found.by_unit("inertia_mws_per_hz")["W1"].min() > 1
    assert found.passes("headroom")
