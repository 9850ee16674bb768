import itertools
from functools import cache

import numpy as np
import pytest

from bench_core.physics.grid import Grid
from bench_core.runner.pipeline.prepare import prepare
from bench_core.study.choices import parse_choice
from helpers.solving import bundled, cheaper, no_dearer, plan_case, registry, run

WINDY = {"start": "2020-06-19T19:00", "hours": 3}


@cache
def evening(**families):
    return run("ieee30-voltage", **WINDY, **families)


@pytest.mark.parametrize(
    ("network", "voltage", "reactive", "cost"),
    [
        ("copper", "none", "none", 124_108.4),
        ("copper", "exact", "none", 140_619.8),
        ("copper", "exact", "optimal", 124_108.4),
        pytest.param("socp", "none", "none", 131_814.6, marks=pytest.mark.slow),
        pytest.param("socp", "exact", "none", 151_775.8, marks=pytest.mark.slow),
        pytest.param("socp", "exact", "optimal", 134_418.8, marks=pytest.mark.slow),
    ],
)
def test_reference_costs(network, voltage, reactive, cost):
    found = run("ieee30-voltage", network=network, voltage=voltage, reactive=reactive)
    assert found.cost == pytest.approx(cost, rel=2e-4)
    assert found.passes("schedule", "rocof", "nadir", "steady_state", "headroom")
    assert found.passes("voltage_stability") == (voltage == "exact")


@pytest.mark.parametrize("margin", [0, 0.2])
def test_exact_stops_at_its_margin(margin):
    found = evening(voltage=f"exact:margin={margin}")
    assert found.audited("voltage_stability").max() == pytest.approx(1 - margin, abs=1e-5)


def test_reactive_power_ranks_as_its_freedom():
    names = ["optimal", "partial", "partial:share=0.1", "none"]
    costs = [evening(voltage="exact", reactive=name) for name in names]
    assert all(no_dearer(a, b) for a, b in itertools.pairwise(costs))
    assert cheaper(costs[1], costs[2]) and cheaper(costs[2], costs[3])
    fixed = evening(voltage="exact", reactive="power-factor:value=0.98")
    assert cheaper(costs[0], fixed) and cheaper(fixed, costs[3])
    p, q = (fixed.by_unit(column)["W2"] for column in ("p_mw", "q_mvar"))
    assert (p / np.hypot(p, q)).tolist() == pytest.approx([0.98] * 3)
    assert all(found.passes("schedule", "voltage_stability") for found in (*costs, fixed))


def test_ignoring_the_interaction_is_cheap_and_unsafe():
    isolated, fitted = evening(voltage="isolated"), evening(voltage="regression")
    assert cheaper(isolated, fitted)
    assert isolated.voltage_stability_worst_margin < -0.3 < fitted.voltage_stability_worst_margin
    assert 0 < fitted.voltage_strength_error < 0.1 and 0 < fitted.voltage_interaction_error < 0.3


def test_the_regression_binds_where_its_fit_says():
    """The model's linearised products against the fit evaluated directly."""
    system, found = (
        bundled("ieee30-voltage"),
        evening(voltage="regression", reactive="partial:share=0.1"),
    )
    weights = prepare(parse_choice(registry(), "voltage", "regression"), system).prepared["weights"]
    loadings = []
    for index, node in enumerate(plan_case("ieee30-voltage", **WINDY).tree.nodes):
        x = [*found.by_unit("on").iloc[index, :6], min(1, node.availability["W1"] / 0.3)]
        features = [*x, *(a * b for a, b in itertools.combinations(x, 2))]
        fit = np.tensordot(features, weights, axes=1)
        ratios = np.where(np.eye(2), 1, fit)
        p, q = (ratios @ found.by_unit(c).iloc[index, 7:] / 100 for c in ("p_mw", "q_mvar"))
        loadings.append(max((np.hypot(p, q) - q) / (np.diag(fit) / 2)))
    assert loadings == pytest.approx([0.95] * 3, abs=1e-5)


def test_a_condenser_strengthens_the_grid():
    with_condenser = run("ieee30-voltage", voltage="exact", set={"condenser_mva.22": 100}, **WINDY)
    assert cheaper(with_condenser, evening(voltage="exact"))
    assert with_condenser.passes("schedule", "voltage_stability")
    assert with_condenser.by_unit("p_mw")["SC22"].tolist() == [0, 0, 0]


def test_fixed_shares_are_handled_and_decided_ones_declined():
    arguments = {"voltage": "exact", "set": {"source_voltage_pu": 0.8}, **WINDY}
    found = run("ieee30-gfm", gfm="fixed:share=0.1", **arguments)
    assert found.audited("voltage_stability").max() == pytest.approx(0.95, abs=1e-5)
    declined = run("ieee30-gfm", gfm="dynamic", **arguments)
    assert declined.status == "not-applicable" and "gfm=fixed" in declined.message


def test_the_fit_is_cached(monkeypatch):
    system = bundled("ieee30-voltage")
    first = prepare(parse_choice(registry(), "voltage", "regression:seed=5"), system)
    monkeypatch.setattr(Grid, "farm_impedance", None)
    again = prepare(parse_choice(registry(), "voltage", "regression:seed=5"), system)
    np.testing.assert_array_equal(first.prepared["weights"], again.prepared["weights"])
    with pytest.raises(Exception, match="voltage=regression failed in prepare"):
        prepare(parse_choice(registry(), "voltage", "regression:seed=6"), system)


@pytest.mark.parametrize(
    "start", ["2020-06-19", pytest.param("2020-01-27", marks=pytest.mark.slow)]
)
def test_wind_recovery_keeps_every_nadir_formulation_safe(start):
    found = {
        name: run("ieee30-voltage", frequency=name, start=start, hours=4, gap=1e-6)
        for name in ("exact", "soc", "piecewise", "hull")
    }
    assert all(case.passes("nadir", "rocof", "steady_state") for case in found.values())
    assert no_dearer(found["exact"], found["soc"]) and no_dearer(found["soc"], found["piecewise"])
    assert found["exact"].audited("nadir").max() == pytest.approx(0.8, abs=2e-4)
    nodes = found["soc"].tables["nodes"]
    assert (nodes["damping_mw_per_hz"] < 0.005 * nodes["load_mw"] - 1e-3).any()
    assert cheaper(found["soc"], run("ieee30-voltage", support="none", start=start, hours=4))
