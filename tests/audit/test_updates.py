import pytest

from bench_core.overrides.applying import apply_overrides
from bench_core.system.description import System
from bench_core.system.digest import system_digest
from helpers.schedules import audit, faults, make_schedule, make_tree, rows_of
from helpers.solving import bundled, run

LIMITS = {
    "pfr_delivery_s": 10,
    "rocof_limit_hz_per_s": 0.5,
    "nadir_limit_hz": 0.8,
    "steady_state_limit_hz": 0.5,
    "loss_mw": 0,
}


def case(parents, limit=1, scale=1.0, rating=100.0, duration_h=1.0, **columns):
    farms = [{"name": name, "rating_mw": rating * scale, "profile": "w"} for name in "AB"]
    system = System(name="s", farms=farms, frequency=LIMITS | {"max_updates_per_day": limit})
    tree = make_tree(parents, 100 * scale, duration_h, availability={"A": 1.0, "B": 1.0})
    scaled = {
        column: {name: [scale * x for x in values] for name, values in by_unit.items()}
        for column, by_unit in columns.items()
    }
    return system, tree, make_schedule(system, tree, **scaled)


def counts(*arguments, **keywords):
    return rows_of("updates", *case(*arguments, **keywords))["value"].tolist()


def test_an_update_is_a_step_at_which_any_setting_changes():
    inertia, damping = {"A": [5, 6, 6, 6, 6], "B": [1, 2, 2, 3, 3]}, {"A": [0, 0, 0, 0, 1]}
    given = case(5, inertia_mws_per_hz=inertia, damping_mw_per_hz=damping)
    assert rows_of("updates", *given)["value"].tolist() == [0, 1, 1, 2, 3]
    assert faults(*given, "updates") == {"n3": "B", "n4": "A"}


def test_each_branch_and_each_day_has_its_own_count():
    assert counts([None, 0, 0, 1, 2], inertia_mws_per_hz={"A": [5, 6, 5, 7, 5]}) == [0, 1, 0, 2, 0]
    assert counts(5, duration_h=8.0, inertia_mws_per_hz={"A": [1, 2, 3, 4, 5]}) == [0, 1, 2, 0, 1]


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e3])
@pytest.mark.parametrize("rating", [100.0, 1e9])
def test_rounding_is_no_update_but_creeping_is_in_any_unit(scale, rating):
    creeping = {"A": [5, 5.004, 5.008, 5.012, 5.016]}
    assert counts(5, scale=scale, rating=rating, inertia_mws_per_hz=creeping) == [0, 0, 0, 1, 1]


def test_a_limit_of_zero_passes_a_steady_schedule_and_no_limit_is_not_assessed():
    steady = {"inertia_mws_per_hz": {"A": [5, 5]}}
    assert audit(*case(2, limit=0, **steady)).summary["updates_worst_margin"] == 0
    system, *rest = case(2, limit=None, **steady)
    assert "max_updates_per_day" in audit(system, *rest).not_assessed["updates"]
    system = bundled("ieee30-gfm")
    limited = apply_overrides(system, {"max_updates_per_day": "2"})
    assert limited.frequency.max_updates_per_day == 2
    assert system_digest(limited) != system_digest(system)


@pytest.mark.parametrize(("updates", "passes"), [("flexible:max=1", True), ("free", False)])
def test_the_audit_agrees_with_the_formulations_on_a_tree(updates, passes):
    horizon = {"start": "2020-02-10T04:00", "hours": 4, "quantiles": [0.1, 0.9]}
    solved = run("ieee30-gfm", updates=updates, set={"max_updates_per_day": 1}, **horizon)
    assert solved.passes("updates") == passes


def test_a_fixed_setting_that_the_wind_cuts_back_is_an_update():
    options = {"support": "fixed:inertia=0.3:damping=0.3", "set": {"max_updates_per_day": 0}}
    solved = run("ieee33-microgrid", start="2020-06-19T06:00", hours=3, **options)
    assert solved.by_unit("inertia_mws_per_hz")["W1"].nunique() > 1
    assert not solved.passes("updates")
