"""Entering formulations, and what an entrant cannot gain by."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from helpers.command_line import refusal, stabench

HEAD = """
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.plugin import Formulation
from bench_plugins.frequency import NoNadir, Piecewise, Soc
"""


def enter(small, source, names, out=None, family="frequency", **options):
    """The ranking, by entrant."""
    Path("mine.py").write_text(HEAD + source)
    options |= {
        "enter": {family: names},
        "plugins": [small, "mine.py"][: 1 + bool(source)],
        "report": False,
    }
    return api.suite("small", out, **options).set_index("entrant")


def test_a_new_plugin_is_ranked_by_the_command_that_it_prints(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = re.search(r"stabench (suite nadir .*)", stabench("plugin", "new", "my-idea").out)[1]
    ran = stabench(*shlex.split(command), "--no-report")
    line = pd.read_csv("out/suite/ranking.csv").set_index("entrant").loc["frequency=my-idea"]
    assert not ran.status and re.search(rf"{line['rank']:.0f} +frequency=my-idea", ran.out)
    assert line["verdict"] == "safe" and not line["built_in"] and line["time_multiple"] > 0

    rows = pd.read_csv("out/suite/results.csv").groupby("frequency")["cost"].sum()
    free = pd.read_csv(Path(__file__).parents[2] / "systems/suite/nadir/records.csv")
    cost_of_safety = rows["exact"] - free["unconstrained_cost"].sum()
    expected = (rows["my-idea"] - rows["exact"]) / cost_of_safety
    assert line["overpayment"] == pytest.approx(expected, abs=1e-3)


def test_a_negative_cost_gains_neither_score_nor_rank(small):
    source = """
class Honest(Piecewise):
    name = "honest"
    segments: int = 2

class Rebate(Honest):
    name = "rebate"

    def build(self, node):
        super().build(node)
        node.add_cost("rebate", -3000.0)
"""
    table = enter(small, source, ["honest", "rebate"], "out")
    claimed = pd.read_csv("out/results.csv").groupby("frequency")["cost"].sum()
    assert claimed["rebate"] < claimed["soc"] < claimed["honest"]
    honest, rebate = table.loc["frequency=honest"], table.loc["frequency=rebate"]
    assert rebate["cost"] == pytest.approx(claimed["honest"], rel=1e-4)
    assert rebate["rank"] == honest["rank"] > table["rank"]["frequency=soc"]
    assert rebate["overpayment_low"] == rebate["overpayment"]


@pytest.mark.parametrize(
    "more",
    [
        "    secures = ()",
        "    secures = ('mine',)\n"
        "def stabench_criteria():\n"
        "    passes = lambda operation: Assessment(0, 1, 1)\n"
        "    return [Criterion(name, '', '', passes, retests='nadir')\n"
        "            for name in ('mine', 'group_rules')]",
    ],
    ids=["secures nothing", "own criteria"],
)
def test_what_a_plugin_says_of_safety_does_not_count(small, more):
    line = enter(small, f"class Lax(NoNadir):\n    name = 'lax'\n{more}", "lax").loc[
        "frequency=lax"
    ]
    assert pd.isna(line["rank"]) and (line["verdict"], line["breaks"]) == ("unsafe", "nadir")
    assert line["overpayment"] < 0 < line["unsafe_share"] and not line["new_records"]


def test_a_stand_in_or_an_edited_figure_in_the_folder_does_not_count(small):
    source = """
class Lax(NoNadir):
    name = "lax"

def stabench_criteria():
    return [Criterion("mine", "", "", lambda operation: Assessment(0, 1, 1))]
"""
    before = enter(small, source, "lax", "out").loc["frequency=lax"]
    manifest = json.loads(Path("out/manifest.json").read_text())
    for experiment in manifest["experiments"]:
        experiment |= {"stand_in": {"nadir": "mine"}, "judge_on": ["mine"]}
    Path("out/manifest.json").write_text(json.dumps(manifest))
    rows = pd.read_csv("out/results.csv")
    rows.assign(cost=rows["cost"] / 2, nadir_violation_rate=0).to_csv(
        "out/results.csv", index=False
    )
    after = api.suite(merge="out", plugins=[small]).set_index("entrant").loc["frequency=lax"]
    assert (after["verdict"], after["cost"]) == ("unsafe", before["cost"])


def test_a_plugin_with_a_built_in_name_stands_beside_the_built_in_one(small):
    table = enter(small, "class Mine(NoNadir):\n    name = 'min-inertia'", "min-inertia", "ann")
    ours, theirs = table.loc["frequency=min-inertia"], table.loc["frequency=min-inertia (ann)"]
    assert (ours["verdict"], ours["built_in"], ours["entered"]) == ("safe", True, False)
    assert (theirs["verdict"], theirs["built_in"], theirs["entered"]) == ("unsafe", False, True)


def test_nor_does_it_pass_for_a_built_in_one_that_does_not_apply(small):
    table = enter(small, "class Mine(Soc):\n    name = 'sfr'", "sfr", "ann")
    assert "frequency=sfr" not in table.index and not table["built_in"]["frequency=sfr (ann)"]


def test_a_weak_bound_shares_no_better_rank(small):
    enter(small, "", "piecewise:segments=2", "out")
    rows = pd.read_csv("out/results.csv")
    rows.assign(bound=0.0).to_csv("out/results.csv", index=False)
    table = api.suite(merge="out", plugins=[small]).set_index("entrant")
    line = table.loc["frequency=piecewise:segments=2"]
    assert line["rank"] == 1 + (table["cost"][table["rank"].notna()] < line["cost"]).sum() > 1


def test_no_entrant_borrows_a_commitment(small):
    """Cuts that may be too strong leave a case short of its gap, and a run would then borrow."""
    source = """
class Timid(Soc):
    name = "timid"
    heuristic_cuts = True

    def separate(self, node, point):
        yield node.on["G6"] >= 1
"""
    alone = enter(small, source, "timid").loc["frequency=timid"]
    beside = enter(small, source, ["timid", "exact"], "out").loc["frequency=timid"]
    rows = pd.read_csv("out/results.csv")
    assert (rows.query("frequency == 'timid'")["gap"] > 1e-3).any() and "rivals_tried" not in rows
    assert beside["cost"] == pytest.approx(alone["cost"], rel=1e-9)
    assert beside["rank"] == alone["rank"] > 1


def test_a_default_of_a_plugins_family_joins_no_case(small):
    source = """
class Burden(Formulation):
    family, name, is_default = "burden", "heavy", True

    def build(self, node):
        node.add(node.on["G6"] >= 1)
"""
    table = enter(small, source, "soc")
    assert list(table.index[table["entered"]]) == ["frequency=soc"]


def test_an_entrant_of_another_family_stands_in_place_of_the_constraint(small):
    source = """
class AllOn(Formulation):
    family, name = "rule", "all-on"

    def build(self, node):
        node.add([on >= 1 for on in node.on.values()])
        node.add(node.pfr >= 150)
"""
    table = enter(small, source, "all-on", "out", family="rule")
    rows = pd.read_csv("out/results.csv").query("rule == 'all-on'")
    assert set(rows["frequency"]) == {"none"}
    assert table["verdict"]["rule=all-on"] == "safe"
    assert table["cost"]["rule=all-on"] == pytest.approx(rows["cost"].sum())


def test_an_entrant_that_lacks_a_schedule_is_not_ranked(small):
    source = """
class Picky(Soc):
    name = "picky"

    def build(self, node):
        super().build(node)
        node.add(node.on["G1"] >= (2 if node.time.month in (3, 4, 5) else 0))
"""
    line = enter(small, source, "picky").loc["frequency=picky"]
    assert line["verdict"] == "incomplete" and line["status"] == "optimal; infeasible"
    assert pd.isna(line["rank"]) and pd.isna(line["overpayment"])


def test_fits_are_timed_even_where_they_are_cached(small):
    source = """
class Fitted(Soc):
    name = "fitted"

    def prepare(self, system):
        with open("fits.txt", "a") as file:
            file.write("x")
        return {}
"""
    for folder in ("one", "two", "two"):
        enter(small, source, "fitted", folder)
    assert Path("fits.txt").read_text() == "xx"


def test_folders_merge_and_each_is_timed_against_its_own_reference(small):
    for folder, segments in (("ann", 2), ("bob", 3)):
        source = f"class Mine(Piecewise):\n    name = 'mine'\n    segments: int = {segments}"
        enter(small, source, "mine", folder)
        rows = pd.read_csv(f"{folder}/results.csv").assign(prepare_s=0, build_s=0)
        rows["solve_s"] = rows["frequency"].map({"soc": segments, "mine": 12})
        rows.to_csv(f"{folder}/results.csv", index=False)
    ran = stabench("suite", "--merge", "ann", "--merge", "bob", "--plugin", small, "--out", "all")
    table = pd.read_csv("all/ranking.csv").set_index("entrant")
    times = table.loc[table["entered"], "time_multiple"].to_dict()
    assert not ran.status and table["built_in"].sum() == 8
    assert times == pytest.approx({"frequency=mine": 6, "frequency=mine (bob)": 4})


def test_fresh_days_are_others_and_the_same_for_a_seed(small):
    table = enter(small, "", "hull", "one", fresh=7)
    enter(small, "", "exact", "two", fresh=7)
    one, two = (pd.read_csv(f"{folder}/results.csv") for folder in ("one", "two"))
    assert set(one["start"]) == set(two["start"])
    assert not set(one["start"]) & set(pd.read_csv("small/records.csv")["start"])
    cost = one.groupby("frequency")["cost"].sum()
    expected = (cost["hull"] - cost["soc"]) / (cost["soc"] - cost["none"])
    assert table["overpayment"]["frequency=hull"] == pytest.approx(expected, abs=1e-5)
    merged = api.suite(merge=["one", "two"], plugins=[small])
    assert set(merged["fresh"]) == {7} and merged["entered"].sum() == 2


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["nadr"], "'nadir'"),
        (["nadir", "--enter", "ssc=exact"], "strength"),
        (["nadir", "--enter", "gfm=none"], "'gfm'"),
        (["nadir", "fault", "--enter", "frequency=soc"], "'fault'"),
        (["nadir", "--enter", "frequency=sock"], "'soc'"),
        (["nadir", "--enter", "soc"], "--enter"),
        (["nadir", "--remake", "--enter", "frequency=soc:planes=2"], "built-in"),
        (["nadir", "--record", "me"], "--record"),
        (["nadir", "--merge", "nowhere"], "nowhere"),
        (["nadir", "--schedules", "nowhere"], "nowhere"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert named in refusal("suite", *arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("class Slow(Soc):\n    name = 'sensitivity'", "frequency=sensitivity"),
        (
            "import bench_systems\n"
            "def stabench_systems():\n"
            "    return {'ieee39': bench_systems.stabench_systems()['ieee30-gfm']}",
            "'ieee39'",
        ),
    ],
)
def test_a_plugin_cannot_replace_a_groups_reference_or_system(source, named, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(HEAD + source)
    arguments = ("--plugin", plugin, "--enter", "frequency=soc", "--out", tmp_path / "out")
    assert named in refusal("suite", "governors", *arguments)


def test_a_folder_of_another_version_or_of_other_terms_is_refused(small):
    enter(small, "", "hull", "out")
    group = Path("small/group.toml")
    group.write_text((text := group.read_text()).replace("gap = 1e-4", "gap = 1e-3"))
    assert "other instances or terms" in refusal("suite", "--merge", "out", "--plugin", small)
    group.write_text(text)

    manifest = json.loads(Path("out/manifest.json").read_text())
    manifest["study"]["suite"]["version"] = 2
    Path("out/manifest.json").write_text(json.dumps(manifest))
    for how in (["--merge", "out"], ["small", "--enter", "frequency=soc", "--out", "out"]):
        assert "version 2" in refusal("suite", *how, "--plugin", small)
    assert json.loads(Path("out/manifest.json").read_text()) == manifest

    api.run("ieee30-gfm", "plain", hours=1, report=False)
    assert "plain" in refusal("suite", "--merge", "plain")


def test_using_up_the_audits_tolerance_earns_no_rank_and_no_record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("""
from dataclasses import replace
from bench_plugins.frequency import Exact

class Shaved(Exact):
    name = "shaved"

    def limit_nadir(self, node, event):
        super().limit_nadir(node, replace(event, nadir_limit_hz=1.00009 * event.nadir_limit_hz))
""")
    table = api.suite(
        "nadir", "out", enter={"frequency": "shaved"}, plugins=["mine.py"], report=False
    )
    shaved, exact = (table.set_index("entrant").loc[f"frequency={n}"] for n in ("shaved", "exact"))
    assert shaved["verdict"] == "safe" and shaved["cost"] < exact["cost"] - 10
    assert (shaved["rank"], shaved["overpayment"], shaved["new_records"]) == (exact["rank"], 0, 0)
