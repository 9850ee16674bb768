"""Making records, entering another program's schedules, and beating a record."""

import shutil
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

from bench_core import api
from bench_core.extensions.registry import Registry
from bench_core.results.suite.scoring import Scorer
from bench_core.runner.campaign import Observer
from bench_core.runner.commands import RunOptions
from bench_core.study.group import Day, find_group
from bench_core.suite import drawing
from bench_core.suite.running import Workplace
from helpers.command_line import refusal, stabench
from helpers.groups import GROUP, offer_group


def records():
    return pd.read_csv("small/records.csv")


def exported(small):
    """Each instance's folder, with the best schedule known entered in it."""
    api.suite("small", export="theirs", plugins=[small])
    folders = [Path("theirs/small", name) for name in records()["instance"]]
    for folder in folders:
        shutil.copytree(folder / "best", folder, dirs_exist_ok=True)
    return folders


def their_line(small, **options):
    table = api.suite(schedules="theirs", plugins=[small], **options)
    return table.set_index("entrant").loc["theirs"]


def raise_the_records(by):
    known = records()
    known.assign(best_cost=by * known["best_cost"]).to_csv("small/records.csv", index=False)


def test_the_records_are_those_of_plain_runs(small):
    for row, quantiles in zip(records().to_dict("records"), (None, [0.1, 0.9]), strict=True):
        horizon = {"start": row["start"], "hours": 2, "quantiles": quantiles}
        runs = api.run("ieee30-gfm", vary={"frequency": ["none", "exact"]}, **horizon)
        free, exact = runs.to_dict("records")
        assert free["nadir_violation_rate"] > 0
        assert row["unconstrained_cost"] == pytest.approx(free["cost"], rel=1e-4)
        assert row["best_cost"] == pytest.approx(exact["cost"], rel=1e-4)
        assert row["lower_bound"] == pytest.approx(exact["cost"], rel=1e-4)
    assert [month // 3 % 4 for month in pd.to_datetime(records()["start"]).dt.month] == [0, 1]


def test_a_day_on_which_safety_is_free_is_not_admitted(tmp_path):
    text = GROUP.replace("gap =", "set.loss_mw = 0.01\ngap =").replace(", tree = 1", "")
    plugin = offer_group(tmp_path, text[: text.rindex("[[experiment]]")])
    with pytest.MonkeyPatch.context() as patch, pytest.raises(api.InputError, match="admits none"):
        patch.setattr(drawing, "_MOST_TRIED", 2)
        api.suite("small", remake=True, plugins=[plugin])


def test_nor_is_one_on_which_both_costs_are_rounding_noise(tmp_path):
    scorer = Scorer(find_group(registry := Registry(), "strength"), registry)
    windy = Day("forecast", datetime(2020, 11, 18, 8))
    place = Workplace(registry, tmp_path, RunOptions(), Observer())
    assert not drawing._admitted(scorer, [windy], place)
    (reference,) = api.load_results([tmp_path]).table.to_dict("records")
    assert reference["ssc"] == "exact" and reference["cost"] < 1e-3


def test_exported_files_are_enough_to_audit_and_to_enter(small):
    folders = exported(small)
    costs = [api.audit("theirs/small/system", folder).attrs["cost"] for folder in folders]
    assert costs == pytest.approx(list(records()["best_cost"]), rel=1e-6)
    line = their_line(small)
    assert (line["rank"], line["overpayment"], line["new_records"]) == (1, 0, 0)
    shutil.rmtree(folders[0])
    assert their_line(small)["verdict"] == "incomplete"
    folders[1].rename(folders[1].with_name("tree-2020"))
    assert "tree-2020" in refusal("suite", "--schedules", "theirs", "--plugin", small)


def test_a_schedule_is_judged_on_the_suites_tree_and_not_on_its_own(small):
    first, second = exported(small)
    for name in ("tree", "nodes"):
        table = pd.read_csv(first / f"{name}.csv")
        table.assign(load_mw=table["load_mw"] - 1).to_csv(first / f"{name}.csv", index=False)
    assert their_line(small)["breaks"] == "schedule"
    pd.read_csv(second / "units.csv").iloc[1:].to_csv(second / "units.csv", index=False)
    assert str(second) in refusal("suite", "--schedules", "theirs", "--plugin", small)


def test_a_cheaper_safe_schedule_becomes_the_record_and_a_remake_keeps_it(small):
    true = records()
    first, _ = exported(small)
    units = pd.read_csv(first / "units.csv")
    units.assign(pfr_mw=units["pfr_mw"] / 2).to_csv(first / "units.csv", index=False)
    raise_the_records(1.01)
    line = their_line(small, record="Ann's search")
    assert (line["verdict"], line["new_records"]) == ("unsafe", 1)
    assert list(records()["best_cost"] / true["best_cost"]) == pytest.approx([1.01, 1])
    assert list(records()["best_found_by"]) == [true["best_found_by"][0], "Ann's search"]

    assert not stabench("suite", "small", "--remake", "--plugin", small).status
    assert list(records()["best_cost"]) == pytest.approx(list(true["best_cost"]), rel=2e-6)
    assert records()["best_found_by"][1] == "Ann's search"
    assert list(records()["digest"]) == list(true["digest"])


def test_one_built_in_formulations_records_can_be_made_alone(small):
    before = pd.read_csv("small/built_in.csv")
    is_hull = before["entrant"] == "frequency=hull"
    before[~is_hull].to_csv("small/built_in.csv", index=False)
    api.suite("small", enter={"frequency": "hull"}, remake=True, plugins=[small])
    after = pd.read_csv("small/built_in.csv")
    pd.testing.assert_frame_equal(after[:-2], before[~is_hull].reset_index(drop=True))
    assert list(after["cost"][-2:]) == pytest.approx(list(before["cost"][is_hull]), rel=1e-4)


def test_an_entrant_below_the_record_scores_below_0_and_can_be_recorded(small):
    true = records()
    raise_the_records(1.01)
    options = {"enter": {"frequency": "exact:planes=2"}, "record": "Bob", "plugins": [small]}
    line = api.suite("small", **options).set_index("entrant").loc["frequency=exact:planes=2"]
    assert line["overpayment"] < 0 and line["new_records"] == 2
    assert list(records()["best_cost"]) == pytest.approx(list(true["best_cost"]), rel=1e-4)
    assert set(records()["best_found_by"]) == {"Bob"}


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("seed", "sead", "'seed'"),
        ("tree = 1", "three = 1", "instances"),
        ("quantiles", "time_limit = 3\nquantiles", "differ"),
        ("gap =", "start = 2020-01-01\ngap =", "start"),
        ("judge_on", "# judge_on", "judge_on"),
    ],
)
def test_a_faulty_group_file_is_named(old, new, named, tmp_path):
    message = refusal("suite", "small", "--plugin", offer_group(tmp_path, GROUP.replace(old, new)))
    assert "group.toml" in message and named in message
