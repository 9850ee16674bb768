import pytest

from bench_core.base.errors import InputError
from bench_core.files.csv_text import to_csv
from bench_core.scenarios.tree_file import read_tree, tree_table
from helpers.solving import bundled, cheaper, plan_case, run

TREE = """node,parent,probability,duration_h,load_mw,availability_W1,outages
now,,1,0.5,,,
calm,now,0.7,0.5,400,0.1,
trip,now,0.3,0.5,400,0.1,G1|G3
calm-a,calm,0.5,1,,,
calm-b,calm,0.2,1,450,,
after,trip,0.3,1,,,G1
"""


@pytest.fixture
def tree_file(tmp_path):
    def write(text=TREE, encoding="utf-8"):
        (tmp_path / "tree.csv").write_text(text, encoding=encoding)
        return tmp_path / "tree.csv"

    return write


@pytest.mark.parametrize("strategy", ["patterns", "direct"])
def test_any_branching_with_outages_and_half_hours(tree_file, strategy):
    found = run("ieee30-gfm", tree=str(tree_file()), strategy=strategy)
    assert found.passes("schedule", "nadir") and found.cost_per_hour == pytest.approx(
        found.cost / 2
    )
    assert found.by_unit("on").loc[["calm", "trip", "after"], "G1"].tolist() == [1, 0, 0]
    assert found.tables["nodes"]["load_mw"][0] == pytest.approx(295.055, abs=1e-3)
    assert cheaper(
        run("ieee30-gfm", tree=str(tree_file(TREE.replace("G1|G3", "").replace("G1", "")))), found
    )


def test_half_hourly_steps_on_hourly_profiles_cost_no_more():
    halves, hours = (
        run("ieee30-gfm", hours=4, start="2020-06-19T07:00", step_minutes=m) for m in (30, 60)
    )
    assert len(halves.tables["nodes"]) == 8 and halves.passes("schedule")
    assert halves.cost == pytest.approx(hours.cost, rel=2e-4)


def test_a_stored_tree_reads_back_equal(tree_file):
    system = bundled("ieee30-gfm")
    for tree in (
        read_tree(tree_file(), system),
        plan_case("ieee30-gfm", quantiles=[0.1, 0.5, 0.9]).tree,
    ):
        assert read_tree(tree_file(to_csv(tree_table(tree))), system) == tree


def test_a_spreadsheets_version_in_another_order_is_the_same_tree(tree_file):
    system = bundled("ieee30-gfm")
    expected = {
        node.name: (node.time, node.load_mw, node.outages)
        for node in read_tree(tree_file(), system).nodes
    }
    header, *rows = TREE.replace(",", ";").replace(".", ",").splitlines()
    saved = tree_file("\r\n".join(["My tree", header.upper(), "", *reversed(rows)]), "utf-16")
    assert {
        node.name: (node.time, node.load_mw, node.outages)
        for node in read_tree(saved, system).nodes
    } == expected


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("trip,now,0.3", "trip,now,0.4", "row 2: probability: the children of 'now' sum to 1.1"),
        ("now,,1,", "now,,0.9,", "row 2: probability: the root's must be 1"),
        ("calm,now", "calm,calm-a", "row 3: parent: the ancestors of 'calm' form a cycle"),
        ("now,,1", "now,after,1", "form a cycle"),
        ("trip,now", "trip,", "row 4: parent: it is empty, but a tree has one root"),
        ("after,trip", "after,trp", "row 7: parent: unknown node 'trp'. Did you mean 'trip'"),
        ("calm-b,", "calm-a,", "row 6: node: 'calm-a' is also in row 5"),
        ("G1|G3", "G1|G9", "row 4: outages: unknown unit 'G9'"),
        ("400,0.1,\n", "400,1.1,\n", "row 3: availability_W1: it must be from 0 to 1"),
        ("450", "nan", "row 6: load_mw"),
        ("after,trip,0.3,1,", "after,trip,0.3,0.5,", "row 7: node: its branch ends at"),
        ("availability_W1", "availability_W7", "unknown column"),
    ],
)
def test_faults_name_file_row_and_field(tree_file, old, new, expected):
    with pytest.raises(InputError) as raised:
        read_tree(tree_file(TREE.replace(old, new)), bundled("ieee30-gfm"))
    assert "tree.csv" in str(raised.value) and expected in str(raised.value)


def test_times_give_the_durations_and_must_leave_no_gap(tree_file):
    text = "node,parent,probability,time\na,,1,2020-03-01 00:00\nb,a,1,2020-03-01 00:30\n"
    assert [
        node.duration_h for node in read_tree(tree_file(text), bundled("ieee30-gfm")).nodes
    ] == [0.5, 0.5]
    with pytest.raises(InputError, match=r"row 3: time: .* gap in time"):
        read_tree(
            tree_file(text.replace("time", "time,duration_h").replace("0\n", "0,0.25\n")),
            bundled("ieee30-gfm"),
        )
