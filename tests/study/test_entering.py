import pandas as pd

from bench_core import api
from helpers.command_line import refusal, stabench

STUDY = """
format_version = 1

[defaults]
system = "ieee30-gfm"
hours = 1

[[experiment]]
name = "varied"
vary.frequency = ["soc", "exact"]

[[experiment]]
name = "combined"
each = [{ frequency = "soc" }, { frequency = "exact" }, { frequency = "exact", gfm = "none" }]

[[experiment]]
name = "fixed"
with.frequency = "soc"

[[finding]]
claim = "Every case is safe"
experiment = "varied"
figure = "value"
measure = "nadir_violation_rate"
at_most = 0

[[finding]]
claim = "Grid-forming farms save"
experiment = "combined"
figure = "saving"
of = { gfm = "dynamic" }
against = { gfm = "none" }
above = 0
safe = ["nadir"]
"""


def test_an_entrant_joins_the_experiments_of_its_family_and_no_finding(tmp_path):
    (study := tmp_path / "study.toml").write_text(STUDY)
    api.study(study, tmp_path / "plain", report=False)
    arguments = ("--enter", "frequency=no-nadir,exact", "--no-report", "--out", tmp_path / "more")
    assert not stabench("study", study, *arguments).status

    results = api.load_results([tmp_path / "more"])
    rows = results.table.set_index("case")
    entered = {
        one["name"]: rows.loc[one["cases"]].query("frequency == 'no-nadir'")
        for one in results.manifests[0]["experiments"]
    }
    gfm = {name: list(own["gfm"]) for name, own in entered.items()}
    assert gfm == {"varied": ["dynamic"], "combined": ["dynamic", "none"], "fixed": []}
    assert (entered["varied"]["nadir_violation_rate"] > 0).all()
    findings = api.findings(tmp_path / "more")
    assert list(findings["verdict"]) == ["holds", "holds"]
    pd.testing.assert_frame_equal(findings, api.findings(tmp_path / "plain"))


def test_an_entrant_of_a_family_that_is_not_varied_is_refused(tmp_path):
    (study := tmp_path / "study.toml").write_text(STUDY)
    assert "'ssc'" in refusal("study", study, "--enter", "ssc=exact", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
