"""The cases of one instance are compared, whoever ran them."""

import json

import pytest

from bench_core import api
from bench_core.results import compare
from helpers.command_line import stabench
from helpers.result_folders import case, write_folder

PLUGIN = """from bench_core.plugin import Formulation

class Mine(Formulation):
    family, name, secures = "frequency", "mine", {secures}

    def build(self, node):
        node.add(node.on["G1"] >= {least})
"""
RUN = {"hours": 1, "start": "2020-06-19", "report": False}


def compared(*folders):
    return compare(api.load_results(folders))


def test_plugins_of_one_name_stay_apart_unless_they_are_the_same(tmp_path):
    for name, least, secures in [
        ("ann", 0, ("rocof",)),
        ("bo", 1, ("nadir",)),
        ("cy", 1, ("nadir",)),
    ]:
        (plugin := tmp_path / f"{name}.py").write_text(PLUGIN.format(least=least, secures=secures))
        # The loss is the system's own, so the instance is the same.
        more = {"set_": {"loss_mw": 50}, "gap": 1e-3} if name == "bo" else {}
        options = RUN | more | {"with_": {"frequency": "mine"}, "plugins": [plugin]}
        api.run("ieee30-gfm", tmp_path / name, **options)
    (both,) = compared(tmp_path / "ann", tmp_path / "bo")
    assert both.table["label"].tolist() == ["mine:from=ann", "mine:from=bo"]
    assert [{"rocof", "nadir"} & set(x) for x in both.table["secures"]] == [{"rocof"}, {"nadir"}]
    assert both.table["baseline"].sum() == 1 and len(both.standings) == 2
    (same,) = compared(tmp_path / "bo", tmp_path / "cy")
    assert set(same.table["frequency"]) == {"mine"} and list(same.axes) == ["result_folder"]
    ran = stabench("report", tmp_path / "ann", tmp_path / "bo")
    assert not ran.status and not ran.err and "from=bo" in ran.out


def test_experiments_of_other_names_meet_on_the_instances_that_they_share(tmp_path):
    day = {"instance": "i2", "start": "2020-06-20 00:00:00"}
    study = {"one": [case("a"), case("a", **day)], "two": [case("b", 900.0)]}
    a = write_folder(tmp_path / "a", study, study="hers", judge_on=["rocof"])
    b = write_folder(tmp_path / "b", [case("c", 950.0)])
    joint, one, two = compared(a, b)
    assert (joint.name, one.name, two.name) == ("joint", "one", "two")
    assert joint.table["label"].tolist() == ["a", "b", "c"]
    assert joint.table["baseline"].tolist() == [False, True, False]
    assert "nadir" in joint.judged_on and len(one.table) == 2
    assert [x.name for x in compared(a)] == ["one", "two"]


def test_a_family_that_one_folder_lacks_is_off_there(tmp_path):
    a = write_folder(tmp_path / "a", [case("a")])
    b = write_folder(tmp_path / "b", [case("a", standby="held")])
    manifest = json.loads((b / "manifest.json").read_text())
    manifest["families"].append("standby")
    (b / "manifest.json").write_text(json.dumps(manifest))
    (both,) = compared(a, b)
    assert both.table["label"].tolist() == ["none", "held"] and "standby" not in both.caption


@pytest.mark.parametrize("differs", [None, "manifest.json", "cases/*/case.json"])
def test_times_of_two_machines_are_not_ranked(tmp_path, differs):
    a = write_folder(tmp_path / "a", [case("a", solve_s=1.0)])
    b = write_folder(tmp_path / "b", [case("b", solve_s=2.0)])
    hardware = json.loads((b / "manifest.json").read_text())["hardware"] | {"memory_gb": 64}
    for path in b.glob(differs) if differs else ():
        path.write_text(json.dumps(json.loads(path.read_text()) | {"hardware": hardware}))
    (both,) = compared(a, b)
    assert both.table["fastest"].tolist() == [not differs, False]
    assert both.table["timed_on"].nunique() == 1 + bool(differs)
