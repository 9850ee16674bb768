import pytest

from helpers.solving import registry, run


def needs(solver):
    missing = registry().solvers[solver].version() is None
    return pytest.param(solver, marks=pytest.mark.skipif(missing, reason=f"no {solver}"))


@pytest.mark.slow
def test_scip_direct_agrees_with_highs_on_a_conic_case():
    arguments = {"start": "2020-06-19T15:00", "hours": 4, "gap": 1e-5}
    scip = run("ieee30-gfm", solver="scip", strategy="direct", **arguments)
    assert scip.status == "optimal" and scip.passes("schedule", "nadir")
    assert scip.cost == pytest.approx(run("ieee30-gfm", **arguments).cost, rel=2e-5)


@pytest.mark.parametrize("strategy", ["direct", "patterns"])
@pytest.mark.parametrize("solver", ["scip", needs("gurobi"), needs("xpress")])
def test_each_solver_on_a_tiny_case_with_cones_and_cuts(solver, strategy):
    arguments = {"start": "2020-06-19T20:00", "hours": 1, "voltage": "exact"}
    found = run("ieee30-voltage", solver=solver, strategy=strategy, **arguments)
    assert found.cost == pytest.approx(run("ieee30-voltage", **arguments).cost, rel=2e-4)
    impossible = run("ieee30-gfm", solver=solver, strategy=strategy, hours=1, set={"loss_mw": 200})
    assert impossible.status == "infeasible"


@pytest.mark.slow
def test_scs_agrees_with_clarabel():
    arguments = {"start": "2020-06-19T12:00", "hours": 1, "network": "socp"}
    scs = run("ieee30-voltage", conic_solver="scs", **arguments)
    assert scs.cost == pytest.approx(run("ieee30-voltage", **arguments).cost, rel=1e-5)
