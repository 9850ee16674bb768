"""What a study file and a formulation tell the report."""

import pandas as pd
import pytest

from bench_core import api
from bench_core.comparison import compare
from bench_core.study.definition import read_study
from bench_core.study.figure_names import FIGURES, kind_of
from bench_reports.sections import trajectories
from bench_reports.style import print_style
from helpers.command_line import refusal, stabench
from helpers.manual import page
from helpers.solving import registry

STUDY = """format_version = 1
[[experiment]]
name = "e"
system = "ieee30-gfm"
hours = 2
start = [2020-01-15, 2020-06-19]
vary.frequency = ["no-nadir", "piecewise:segments=2", "exact"]
vary.gfm = ["fixed:share=0.6", "dynamic"]
names."Case <II>" = { frequency = "exact", gfm = "dynamic" }
figures = ["nadir", "cost"]
"""


def test_a_study_chooses_its_figures_and_names_its_cases(tmp_path, monkeypatch):
    (path := tmp_path / "s.toml").write_text(STUDY)
    monkeypatch.delenv("COLUMNS", raising=False)
    ran = stabench("study", path, "--out", tmp_path / "out")
    assert ran.status == 0 and "`Case <II>` is the cheapest" in ran.out
    rules = [line for line in ran.out.splitlines() if line.startswith("─")]
    assert len(rules) == 2 and max(map(len, rules)) <= 80
    report = tmp_path / "out/report"
    assert {path.stem for path in report.glob("figures/*")} == {"e-nadir", "e-cost"}
    html = (report / "index.html").read_text(encoding="utf-8")
    assert html.index("e-nadir.pdf") < html.index("e-cost.pdf") and "Case &lt;II&gt;" in html
    rows = pd.read_csv(report / "figures/e-cost.csv")["group"]
    assert len(rows) == 6 and rows.iloc[-1] == "Case <II>" and not rows.str.contains("=").any()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"nadir", "cost"', '"nadr"', "Did you mean 'nadir'"),
        ('frequency = "exact"', 'frequncy = "exact"', "Did you mean 'frequency'"),
        ('frequency = "exact"', 'frequency = "exatc"', "Did you mean 'exact'"),
        ("hours = 2", 'judge_on = "gsrc"', "Did you mean 'gscr'"),
    ],
)
def test_slips_are_refused(old, new, cause, tmp_path):
    (path := tmp_path / "s.toml").write_text(STUDY.replace(old, new))
    assert cause in refusal("study", path, "--out", tmp_path / "out")


PLUGIN = """from bench_core.plugin import Formulation

class Few(Formulation):
    family, name, secures = "crew", "few", ({!r},)

class Undeclared(Formulation):
    family, name = "crew", "undeclared"
"""


def test_a_formulation_declares_what_it_secures_for_its_family_too(tmp_path):
    (plugin := tmp_path / "p.py").write_text(PLUGIN.format("nadir"))
    command = ["run", "ieee30-gfm", "--hours", 1, "--with", "frequency=none", "--plugin", plugin]
    command += ["--vary", "crew=few,undeclared", "--no-report", "--out", tmp_path / "out"]
    assert stabench(*command).out.count("is unsafe: it breaks the nadir limit in every hour") == 2
    plugin.write_text(PLUGIN.format("nadr"))
    assert "in its `secures`: unknown criterion 'nadr'" in refusal(*command)


def test_each_bundled_study_chooses_a_dozen_figures_at_most():
    for path in registry().studies.values():
        assert 0 < sum(len(one.figures) for one in read_study(path).experiments) <= 12


def test_each_formulations_trajectory_has_a_column_of_its_own(tmp_path):
    vary = {"frequency": ["none", "soc", "exact"]}
    api.run("ieee30-gfm", tmp_path, hours=1, start="2020-06-19", vary=vary, report=False)
    results = api.load_results([tmp_path])
    with print_style():
        (block,) = trajectories.build(results, compare(results)[0])
    none, *others = block.figure.axes[:3]
    assert none.get_title() == "none" and "No inertia" in none.texts[0].get_text()
    for axes, case in zip(others, results.table["case"][1:], strict=True):
        nadir_hz = results.case_table(case, "audit").query("criterion == 'nadir'")["value"].max()
        assert -axes.lines[-1].get_ydata().min() == pytest.approx(nadir_hz, abs=2e-4)


def test_the_manual_lists_every_figure():
    assert [name for name in FIGURES if f"`{name}" not in page("reports")] == []
    assert list(map(kind_of, ["cost-2", "cost-over-hours", "committed"])) == [
        "cost",
        "cost-over",
        "schedule",
    ]


def test_a_trace_of_inertia_reads_as_none(tmp_path):
    options = {"hours": 1, "report": False, "with_": {"frequency": "none", "gfm": "dynamic"}}
    case = tmp_path / "cases" / api.run("ieee30-gfm", tmp_path, **options)["case"].item()
    units = pd.read_csv(case / "units.csv")
    assert not units.query("kind == 'machine'")["on"].any()
    units.loc[units["kind"] == "farm", "inertia_mws_per_hz"] = 1e-10
    units.to_csv(case / "units.csv", index=False)
    rocof = api.audit("ieee30-gfm", case).query("criterion == 'rocof'").iloc[0]
    assert (rocof["value"], rocof["detail"]) == (float("inf"), "no inertia online")
    assert "e+" not in (out := stabench("audit", "ieee30-gfm", case).out) and "no inertia" in out


def test_support_secures_no_frequency_limit_that_is_not_constrained(tmp_path):
    command = ["run", "ieee30-voltage", "--hours", 1, "--with", "support=inertia", "--no-report"]
    out = stabench(*command, "--vary", "frequency=none,soc", "--out", tmp_path).out
    assert "`none` breaks the" in out and "unsafe" not in out
