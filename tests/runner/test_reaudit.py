"""A changed criterion audits stored cases again, and one may stand in for ours."""

import json
import warnings

import pandas as pd
import pytest

from bench_core import api
from bench_core.comparison import compare
from bench_core.extensions.registry import Registry
from bench_core.results.folder.case_systems import SystemFinder
from helpers import carbon
from helpers.command_line import refusal, stabench

PLUGIN = """
from pathlib import Path

from bench_core.audit.criterion import Assessment, Criterion
from bench_core.plugin import Formulation, hookimpl

LEAST = 3


class Several(Formulation):
    family, name = "crew", "several"

    def build(self, node):
        with Path({log!r}).open("a") as log:
            log.write(".")
        node.add(sum(node.on.values()) >= LEAST)


def assess(operation):
    return Assessment.at_least(operation.machines.on.sum(axis=1), {limit})


@hookimpl
def stabench_criteria():
    return [Criterion({name!r}, "units", "Enough machines are on", assess)]
"""


class Trial:
    def __init__(self, folder, **options):
        self.folder, self.options = folder, {"hours": 2, "report": False} | options
        self.log = folder / "builds"
        self.log.touch()

    def write(self, limit="3", name="enough"):
        source = PLUGIN.format(log=str(self.log), limit=limit, name=name)
        (self.folder / "crew.py").write_text(source)

    def run(self, out="out"):
        """The row, and whether a model was built."""
        before, plugins = self.log.read_text(), [self.folder / "crew.py"]
        chosen = {"crew": "several", "frequency": "none"}
        rows = api.run(
            "ieee30-gfm", self.folder / out, with_=chosen, plugins=plugins, **self.options
        )
        return rows.iloc[0], self.log.read_text() != before

    def table(self, row, name, out="out"):
        return pd.read_csv(self.folder / out / "cases" / row["case"] / f"{name}.csv")


@pytest.mark.parametrize("options", [{"prices": True}, {"rolling": True, "look_ahead": 2}])
def test_an_edit_to_a_criterion_gives_what_a_fresh_run_would_without_a_solve(options, tmp_path):
    trial = Trial(tmp_path, **options)
    trial.write()
    first, _ = trial.run()
    trial.write(limit="7", name="plenty")
    with pytest.warns(UserWarning, match="verdicts of enough are removed"):
        again, was_built = trial.run()
    assert not was_built and again["case"] == first["case"] and again["solve_s"] == first["solve_s"]
    assert (first["enough_violation_rate"], again["plenty_violation_rate"]) == (0, 1)
    fresh, _ = trial.run("fresh")
    timed = [column for column in fresh.index if column.endswith(("_s", "_mb", "_jobs"))]
    pd.testing.assert_series_equal(again.drop(timed), fresh.drop(timed), check_like=True, atol=1e-9)
    for name in ("audit", "events", "units"):
        pd.testing.assert_frame_equal(trial.table(again, name), trial.table(fresh, name, "fresh"))


def test_a_criterion_that_fails_keeps_the_schedule_for_its_repair(tmp_path):
    trial = Trial(tmp_path)
    trial.write(limit="1 / 0")
    failed, _ = trial.run()
    assert failed["status"] == "error" and "crew.py, line 20" in failed["message"]
    trial.write()
    mended, was_built = trial.run()
    assert not was_built and (mended["status"], mended["message"]) == ("optimal", "")
    assert (
        mended["cost"] > 0 == mended["schedule_violation_rate"] == mended["enough_violation_rate"]
    )
    trial.write(limit="1 / 0")
    broken, was_built = trial.run()
    assert not was_built and broken["status"] == "error" and pd.isna(broken["cost"])
    trial.write()
    assert trial.run()[0]["cost"] == mended["cost"]


def test_a_file_that_only_the_criterion_reads_is_no_reason_to_solve(tmp_path):
    trial, limit = Trial(tmp_path), tmp_path / "limit.txt"
    trial.write(limit=f"float(Path({str(limit)!r}).read_text())")
    for text, rate, solves in (("3", 0, True), ("7", 1, False)):
        limit.write_text(text)
        row, was_built = trial.run()
        assert (row["enough_violation_rate"], was_built) == (rate, solves)


def test_an_edit_to_what_both_use_solves_again(tmp_path):
    trial = Trial(tmp_path)
    trial.write(limit="LEAST")
    first, _ = trial.run()
    path = tmp_path / "crew.py"
    path.write_text(path.read_text().replace("LEAST = 3", "LEAST = 6"))
    second, was_built = trial.run()
    assert was_built and second["cost"] > first["cost"] and second["enough_violation_rate"] == 0


LENIENT = """
from bench_core.audit.criterion import Assessment, Criterion
from bench_core.plugin import hookimpl

@hookimpl
def stabench_criteria():
    yield Criterion("lenient", "Hz", "Our own model", lambda op: Assessment.at_most(0.1, 1))
    yield Criterion("mute", "Hz", "No data", lambda op: None, lambda op: "it lacks data")
"""


def test_a_stand_in_gives_the_verdict_and_ours_is_still_shown(tmp_path):
    (plugin := tmp_path / "lenient.py").write_text(LENIENT)
    command = ["run", "ieee30-gfm", "--hours", 1, "--with", "ssc=exact", "--plugin", plugin]
    command += ["--vary", "frequency=no-nadir,soc", "--out", tmp_path / "out"]

    def verdicts():
        (comparison,) = compare(api.load_results([tmp_path / "out"]))
        return comparison.table.set_index("frequency").loc["no-nadir"]

    ran = stabench(*command, "--stand-in", "nadir=lenient")
    page, row = (tmp_path / "out/report/index.html").read_text(), verdicts()
    assert row["clean"] and row["baseline"] and row["overruled"] == ("nadir",)
    assert row["nadir_violation_rate"] == 1
    for text in (ran.out, page):
        assert "criterion, lenient (Our own model)" in text
        assert "own physics, nadir is violated in no-nadir (in 100% of the horizon)" in text

    ran = stabench(*command, "--stand-in", "nadir=mute", "--no-report")
    assert "2 of 2 cases are already" in ran.err and "assessed no case" in ran.out
    assert not verdicts()["clean"] and verdicts()["violated"] == ("nadir",)

    case = tmp_path / "out/cases" / row["case"]
    audit = ["audit", "ieee30-gfm", case, "--plugin", plugin, "--strict"]
    assert stabench(*audit).status == 1
    ran = stabench(*audit, "--stand-in", "nadir=lenient")
    cost = json.loads((case / "case.json").read_text())["row"]["cost"]
    assert not ran.status and f"recomputed from the schedule: {cost:,.2f} £" in ran.out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nadr=lenient", "Did you mean 'nadir'"),
        ("nadir=lenent", "Did you mean 'lenient'"),
        ("nadir=rocof", "criterion of a plugin"),
        ("lenient=nadir", "comes first: nadir=lenient"),
        ("schedule=lenient", "nothing can stand in"),
        ("nadir", "expected something like"),
    ],
)
def test_a_wrong_stand_in_is_refused(text, cause, tmp_path):
    (plugin := tmp_path / "lenient.py").write_text(LENIENT)
    out = tmp_path / "out"
    assert cause in refusal(
        "run", "ieee30-gfm", "--plugin", plugin, "--stand-in", text, "--out", out
    )
    assert not out.exists()


def test_a_hook_counts_without_its_decorator_and_audit_names_what_it_lacks(tmp_path):
    (plugin := tmp_path / "bare.py").write_text(LENIENT.replace("@hookimpl", ""))
    rows = api.run("ieee30-gfm", tmp_path / "out", hours=1, plugins=[plugin], report=False)
    assert rows["lenient_violation_rate"].item() == 0
    ran = stabench("audit", "ieee30-gfm", tmp_path / "out/cases" / rows["case"].item())
    assert "Not repeated here: lenient, mute" in ran.out


def test_a_run_without_the_plugin_keeps_what_its_criterion_stored(tmp_path):
    (plugin := tmp_path / "lenient.py").write_text(LENIENT.replace('"lenient"', '"nadir_own"'))
    options = {"out": tmp_path / "out", "hours": 1, "report": False}
    first = api.run("ieee30-gfm", plugins=[plugin], **options)
    stored = tmp_path / "out/cases" / first["case"].item() / "audit.csv"
    rows = sorted(stored.read_text().splitlines())
    for plugins in ([], [], [plugin]):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            again = api.run("ieee30-gfm", plugins=plugins, **options)
        assert any("nadir_own is not loaded" in str(w.message) for w in said) == (not plugins)
        pd.testing.assert_frame_equal(again, first, check_like=True)
        assert sorted(stored.read_text().splitlines()) == rows
    with pytest.warns(UserWarning) as said:
        assert "nadir_own_violation_rate" not in api.run("ieee30-gfm", recompute=True, **options)
    assert any("nadir_own is not loaded. Its verdicts are removed" in str(w.message) for w in said)


def test_a_built_in_case_is_audited_and_found_without_the_plugin_whose_data_it_set(tmp_path):
    (plugin := tmp_path / "carbon.py").write_text(carbon.PLUGIN)
    settings = {"carbon.price_per_t": 50, "units.*.co2_t_per_mwh": 1, "cap_t_per_h": 9}
    settings["loss_mw"] = 40
    out = tmp_path / "out"
    row = api.run("ieee30-gfm", out, hours=1, set_=settings, plugins=[plugin], report=False).iloc[0]
    ran = stabench("audit", "ieee30-gfm", out / "cases" / row["case"])
    assert not ran.status and "--set: loss_mw=40" in ran.out and f"{row['cost']:,.2f}" in ran.out
    assert "carbon.price_per_t, units.*.co2_t_per_mwh, cap_t_per_h, which no" in ran.out
    finder = SystemFinder(out, api.load_results([out]).manifests[0], Registry(), None)
    assert finder.base_of(row["case"], {"set": settings}).name == "ieee30-gfm"
    with pytest.raises(api.InputError):
        finder.base_of(row["case"], {"set": settings | {"loss_mw": 41}})
