"""A new criterion is one file: its verdict, its words, its pooling and its place in the report."""

import pandas as pd
import pytest

from bench_core import api
from helpers.carbon import LOADS_MW, write_system
from helpers.command_line import stabench

PLUGIN = '''
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.plugin import Formulation


class Spare(Formulation):
    """Keep each machine below a share of its rating."""

    family, name, secures = "loading", "cap", ("machine_loading",)
    share: float

    def build(self, node):
        node.add([node.p[unit.name] <= self.share * unit.p_max_mw for unit in node.system.units])


def assess(operation):
    largest_mw = operation.machines.p_mw.max(axis=1)
    found = Assessment.at_most(largest_mw, 90)
    return Assessment(found.value, 90, found.margin, figures={"least_mw": largest_mw.min()})


def stabench_criteria():
    words = {"word": "rotor-heating", "model": "the machines' output"}
    pooled = {"least_mw": "least"}
    yield Criterion("machine_loading", "MW", "Largest output", assess, figures=pooled, **words)
'''
STUDY = """
format_version = 1
name = "heat"

[[experiment]]
name = "caps"
system = "system"
start = ["2030-01-01T00:00", "2030-01-01T02:00"]
hours = 2
vary = { loading = ["cap:share=0.9", "cap:share=1"] }
figures = ["margins"]

[[finding]]
claim = "The least of the largest outputs"
experiment = "caps"
figure = "value"
measure = "machine_loading_least_mw"
of = { loading = "cap:share=0.9" }
above = 0
"""


def test_a_criterion_in_one_file_reaches_the_whole_report_with_no_plugin_loaded(tmp_path):
    write_system(
        tmp_path / "system", "name,p_max_mw,marginal_cost_per_mwh\nA,100,20\nB,100,40\n", ""
    )
    (plugin := tmp_path / "heat.py").write_text(PLUGIN)
    (study := tmp_path / "study.toml").write_text(STUDY)
    api.study(study, out := tmp_path / "out", plugins=[plugin], report=False)
    plugin.unlink()

    said = stabench("report", out).out
    assert "`cap:share=0.9` is the only one that keeps the rotor-heating limit" in said
    # The cheap machine takes all that it may, so it is past 90 MW wherever the load is.
    share = sum(mw > 90 for mw in LOADS_MW) / len(LOADS_MW)
    assert f"breaks the rotor-heating limit in {share:.0%} of hours" in said
    assert "comes from the machines' output" in said
    assert "rotor-heating" in (out / "report/tables/caps-summary.tex").read_text()
    drawn = pd.read_csv(out / "report/figures/caps-margins.csv").query(
        "criterion == 'machine_loading'"
    )
    expected = [90 - min(mw, cap) for cap in (90, 100) for mw in LOADS_MW]
    assert sorted(drawn["distance"]) == pytest.approx(sorted(expected), abs=1e-6)
    assert api.findings(out)["value"].item() == pytest.approx(min(LOADS_MW))
