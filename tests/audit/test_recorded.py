"""A stored case with what a plugin recorded, as `stabench audit` and reports read it."""

import shutil

import pytest

from bench_core import api
from helpers.carbon import COAL_MW, GAS_MW, PLUGIN, write_system


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("taxed")
    (home / "carbon.py").write_text(PLUGIN)
    options = {"with_": {"carbon": "tax"}, "set_": {"units.gas.permit": "free"}, "hours": 4}
    system, plugins = write_system(home / "two"), [home / "carbon.py"]
    api.run(system, home / "out", plugins=plugins, report=False, **options)
    return home


@pytest.fixture
def case(home, tmp_path):
    return shutil.copytree(next((home / "out/cases").iterdir()), tmp_path / "case")


def audited(home, case, criterion):
    table = api.audit(home / "two", case, plugins=[home / "carbon.py"])
    return table[table["criterion"] == criterion]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_stored_case_gives_its_variables_to_criteria_and_reports(home, case):
    tonnes = [coal + 0.4 * gas for coal, gas in zip(COAL_MW, GAS_MW, strict=True)]
    assert audited(home, case, "co2")["value"].tolist() == pytest.approx(tonnes)
    assert audited(home, case, "schedule")["margin"].min() > -1e-9
    results = api.load_results([home / "out"])
    table = results.case_table(results.table["case"][0], "unit_variables")
    assert table.groupby("node")["co2_t_per_h"].sum().tolist() == pytest.approx(tonnes)


@pytest.mark.parametrize("less", [500, 50 * sum(COAL_MW) + 20 * sum(GAS_MW)])
def test_changed_or_lost_added_costs_fail_the_check_of_the_cost(home, case, less):
    if less == 500:
        edit(case / "added_costs.csv", "1,carbon,coal,2500.0", "1,carbon,coal,2000.0")
    else:
        (case / "added_costs.csv").unlink()
    worst = audited(home, case, "schedule").sort_values("margin").iloc[0]
    claimed = 70 * sum(COAL_MW) + 60 * sum(GAS_MW)
    assert (worst["detail"], worst["value"]) == ("cost", pytest.approx(less / (claimed - less)))


def test_a_criterion_is_not_assessed_where_a_value_is_lacking(home, case):
    edit(case / "unit_variables.csv", "1,coal,50.0\n", "")
    assert audited(home, case, "co2").empty
    (case / "unit_variables.csv").unlink()
    assert audited(home, case, "co2").empty


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("added_costs", ",coal,", ",cole,", "added_costs.csv: unknown unit 'cole'"),
        ("added_costs", "2500.0", "", "row 4: cost_per_h: a value is required"),
        ("added_costs", "cost_per_h", "cost", "unknown column 'cost'"),
        ("unit_variables", "3,gas", "9,gas", "unit_variables.csv: unknown node '9'"),
        ("unit_variables", "3,gas", "2,gas", "node '2', unit 'gas': there is more than one row"),
        ("unit_variables", "50.0", "much", "row 4: co2_t_per_h"),
    ],
)
def test_a_damaged_table_is_refused(home, case, file, old, new, cause):
    edit(case / f"{file}.csv", old, new)
    with pytest.raises(api.InputError, match=cause):
        audited(home, case, "schedule")
