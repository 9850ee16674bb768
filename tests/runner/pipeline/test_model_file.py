"""model.mps, as outside solvers read it with nothing else."""

import highspy
import pyscipopt
import pytest

from helpers.references import TWO_SPEEDS
from helpers.rescaling import rescaled
from helpers.solving import run, solve_asking, tree_of

WRITE = {"write_model": True}


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def in_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/gap", 1e-5)
    model.optimize()
    return model


def written(found, tmp_path):
    (path := tmp_path / "model.mps").write_text(found.texts["model.mps"])
    return path


def test_highs_and_scip_reach_our_optimum_of_a_linear_case(tmp_path):
    found = run("ieee30-gfm", hours=3, quantiles=[0.2, 0.8], frequency="piecewise", **WRITE)
    path = written(found, tmp_path)
    assert "holds the whole model" in found.texts["model.mps"] and found.message == ""
    assert by_highs(path) == pytest.approx(found.cost, rel=1e-4)
    assert in_scip(path).getObjVal() == pytest.approx(found.cost, rel=1e-4)


def test_scip_reaches_our_optimum_of_a_conic_case(tmp_path):
    found, free = (run("ieee30-gfm", hours=1, frequency=f, **WRITE) for f in ("soc", "no-nadir"))
    assert found.texts["model.mps"].count("QCMATRIX") == found.cones > 0
    assert in_scip(written(found, tmp_path)).getObjVal() == pytest.approx(found.cost, rel=1e-4)
    assert free.cost < 0.99 * found.cost


@pytest.mark.parametrize("power", [1, 1e-4, 50])
def test_names_lead_to_the_schedule_in_its_own_units(power, tmp_path):
    system, tree = rescaled(TWO_SPEEDS, tree_of([400]), power, power)
    units = [u.model_copy(update={"name": f"Kraftwerk {u.name} é"}) for u in system.units]
    found = solve_asking(system.model_copy(update={"units": units}), tree, WRITE, frequency="exact")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(written(found, tmp_path)))
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    highs.run()
    values = dict(zip(highs.allVariableNames(), highs.allVariableValues(), strict=True))
    assert highs.getObjectiveValue() == pytest.approx(6934.32 * power, rel=2e-4)
    assert values["on.Kraftwerk_A__@0"] == 1
    assert values["unit_pfr.Kraftwerk_A__@0"] == pytest.approx(225 * power, rel=1e-3)


def test_lazy_constraints_are_in_part_and_the_file_says_so(tmp_path):
    options = {"start": "2020-06-19 09:00", "hours": 2, "frequency": "piecewise"}
    found, weak = run("ieee30-gfm", ssc="exact", **options, **WRITE), run("ieee30-gfm", **options)
    header = found.texts["model.mps"].partition("NAME")[0]
    assert "INCOMPLETE" in header and "lazy constraints of ssc only in part" in found.message
    assert weak.cost * 1.0001 < by_highs(written(found, tmp_path)) <= found.cost * (1 + 1e-6)


def test_an_infeasible_case_has_its_file(tmp_path):
    found = solve_asking(TWO_SPEEDS, tree_of([2000]), WRITE, frequency="none")
    assert found.status == "infeasible" and by_highs(written(found, tmp_path)) is None
