import shutil

import pytest

from bench_core.base.errors import InputError
from bench_core.study.definition import read_study
from bench_core.study.plan import plan_study
from helpers.command_line import refusal
from helpers.solving import plan_case, registry

STUDY = """
format_version = 1
[defaults]
system = "mine"
hours = 2
with.gfm = "none"
[full]
hours = 6
[months]
start = [2020-01-15, 2020-02-15, 2020-03-15]
[[experiment]]
vary.frequency = ["soc", "exact"]
set.wind_capacity_mw = [500, 600]
[[experiment]]
vary.gfm = ["none", "dynamic"]
set.wind_capacity_mw = 600
full.start = [2020-01-05, 2020-03-01]
months.hours = 3
"""


@pytest.fixture
def study_file(tmp_path):
    shutil.copytree(registry().systems["ieee30-gfm"], tmp_path / "mine")
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_axes_multiply_and_a_shared_case_runs_once(study_file):
    plan = plan_study(registry(), read_study(study_file))
    assert [len(experiment["cases"]) for experiment in plan.experiments] == [4, 2]
    assert len(plan.cases) == 5


def test_full_overrides_the_quick_size(study_file):
    plan = plan_study(registry(), read_study(study_file, full=True))
    assert len(plan.cases) == 8
    assert {case.tree.hours for case in plan.cases.values()} == {6}


def test_months_is_a_size_of_its_own(study_file):
    plan = plan_study(registry(), read_study(study_file, months=True))
    hours = [[plan.cases[name].tree.hours for name in e["cases"]] for e in plan.experiments]
    assert hours == [[2] * 12, [3] * 6]


def test_a_size_that_cannot_be_had_is_refused(study_file):
    assert "give one of them" in refusal("study", study_file, "--months", "--full")
    study_file.write_text('format_version = 1\n[[experiment]]\nsystem = "mine"')
    assert "study.toml: the study has no [months] table" in refusal("study", study_file, "--months")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("format_version = 1", "format_version = 7", "format_version is 7"),
        ("format_version = 1", "", "format_version: a value is required"),
        ("hours = 6", "huors = 6", "[full]: unknown key 'huors'. Did you mean 'hours'"),
        ('["soc", "exact"]', "[]", "vary.frequency"),
        ("[months]\nstart", "[months]\nstrat", "[months]: unknown key 'strat'"),
        ("months.hours = 3", "months.hours = 0", "experiment 2: at the size months, hours"),
        ("months.hours = 3", "months = 3", "experiment 2: months must be a table"),
        ("hours = 2", "hours = ", "line 5"),
    ],
)
def test_faults_name_the_file_and_the_place(study_file, old, new, expected):
    study_file.write_text(STUDY.replace(old, new))
    with pytest.raises(InputError) as raised:
        read_study(study_file)
    assert "study.toml" in str(raised.value) and expected in str(raised.value)


def test_a_case_is_known_by_its_content():
    same = plan_case("ieee30-gfm", hours=2).name
    assert plan_case("ieee30-gfm", hours=2, frequency="soc").name == same
    changes = [{"hours": 3}, {"gap": 0.01}, {"set": {"loss_mw": 40}}, {"frequency": "exact"}]
    assert all(plan_case("ieee30-gfm", **{"hours": 2} | c).name != same for c in changes)
