import pytest

from bench_core import api
from helpers.command_line import refusal, stabench

STUDY = """
format_version = 1
[[experiment]]
name = "pair"
system = "ieee30-gfm"
hours = 2
each = [{ gfm = "none", frequency = "exact" }, { gfm = "fixed:share=0.6" }]

[[finding]]
claim = "Grid-forming pays"
paper = "by half"
experiment = "pair"
figure = "saving"
of.gfm = "fixed:*"
against.gfm = "none"
above = 0
"""


def test_a_finding_goes_from_the_file_to_the_terminal_and_the_report(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    ran = stabench("study", tmp_path / "study.toml", "--out", tmp_path / "out")
    table = api.load_results([tmp_path / "out"]).table
    assert table[["gfm", "frequency"]].to_numpy().tolist() == [
        ["none", "exact"],
        ["fixed:share=0.6", "soc"],
    ]
    saving = f"{100 * (1 - table['cost'][1] / table['cost'][0]):.2f}"
    for text in (ran.out, (tmp_path / "out/report/tables/findings.md").read_text()):
        (line,) = (line for line in text.splitlines() if "Grid-forming pays" in line)
        assert "by half" in line and saving in line and "holds" in line


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('experiment = "pair"', 'experiment = "piar"', "finding 1: unknown experiment 'piar'"),
        ('against.gfm = "none"', 'against.gfm = "nnoe"', "against: unknown gfm 'nnoe'"),
        ("of.gfm", "of.gmf", "of: unknown column 'gmf'"),
        ("above = 0", 'above = 0\nof.frequency = "exact"', "no case of the experiment has all"),
        ("above = 0", 'above = 0\nmeasure = "nadir"', "unknown measure 'nadir'"),
        ("above = 0", 'above = 0\nagainst_measure = "gap"', "a farm's share on each side"),
        ("above = 0", "above = 0\nnear = 1", "give one test"),
        ("above = 0", 'above = 0\nno_verdict = "Why"', "give one test"),
        ("above = 0", "between = [2, 1]", "two numbers, the lower first"),
        ("above = 0", "interior = true", "`interior` is for the figures 'best' and 'peak'"),
        ("above = 0", 'above = 0\nsafe = ["gsrc"]', "safe: unknown criterion 'gsrc'"),
        ("above = 0", 'above = 0\ncause = { kind = "luck", why = "So" }', "cause.kind: should be"),
        ('"saving"', '"peak"\nover = ["gfm.a", "gfm.b"]', "two axes in `over` go with"),
        ('"saving"', '"crossover"\nover = "gfm.shear"', "'gfm.shear' is not a number"),
        ('against.gfm = "none"', "", "a saving needs `against`"),
        ('"saving"', '"best"\nover = "gfm.share"', "not a number that is set in every case"),
        ("hours = 2", "set.loss_mw = [40, 50]", "of: give one loss_mw"),
        ("hours = 2", 'vary.gfm = ["none"]', "in both `vary` and `each`"),
        ('"exact"', '"exakt"', "Did you mean 'exact'"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(tmp_path, old, new, expected):
    (tmp_path / "study.toml").write_text(STUDY.replace(old, new))
    assert expected in refusal("study", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
